"""`proof` on the triangle from the command line, picture included, at 10^7 and 10^8 points."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import Cost, command

STUDY = 'family = "beta"\ntests = ["proof"]\n'


def prove_triangle(mesh: int) -> Cost:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "triangle.toml").write_text(STUDY)
        command("run", "triangle.toml", "--mesh", 1000, "--out", "warm-up", folder=folder)
        cost = command("run", "triangle.toml", "--mesh", mesh, folder=folder)
        status = command("status", "results/triangle.zarr", folder=folder)
        files = (folder / "results/triangle.zarr").rglob("*")
        sizes = [path.stat().st_size for path in files if path.is_file()]
    print(
        f"mesh {mesh:6,}: {cost.seconds:6.1f} s, {cost.mebibytes:.0f} MiB, {len(sizes):,} files, "
        f"{sum(sizes) / 1e6:.1f} MB; status {status.seconds:.1f} s, {status.mebibytes:.0f} MiB"
    )
    return cost


def main() -> None:
    small, large = prove_triangle(3163), prove_triangle(10_000)
    print(
        f"Ten times the points: {large.seconds / small.seconds:.1f} times the time, "
        f"{large.mebibytes / small.mebibytes:.2f} times the memory"
    )


if __name__ == "__main__":
    main()
