"""The commands of Slurm, PBS, SGE and LSF, with their own words and variables. No job ever runs.

It is copied under each command's name, beside site.json, which says how the site behaves. Each job
in the queue is a file in jobs/.
"""

import json
import os
import re
import sys
from pathlib import Path

HERE, COMMAND = Path(sys.argv[0]).parent, Path(sys.argv[0]).name
ARGUMENTS = sys.argv[1:]
HEADINGS = {
    "slurm": "CLUSTER: other" if "-M" in ARGUMENTS else "",
    "pbs": "\nhead:\nJob ID Username Queue Jobname SessID NDS TSK Memory Time S Time\n------ ---",
    "sge": "job-ID  prior   name       user   state submit/start at     queue   slots\n-------",
    "lsf": "JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME   SUBMIT_TIME",
}
# A job's line, and the words in it for waiting and for dead.
ROWS = {
    "slurm": ("{} long {}", "Priority", "PartitionTimeLimit"),
    "pbs": ("{}.head.clu* ada long dask-worke -- 1 1 2gb 00:30 {} --", "Q", "C"),
    "sge": ("     {} 0.55500 dask-worke ada    {}   12/01/2026 10:00:00     1", "qw", "Eqw"),
    "lsf": ("{}     ada     {}  long       login1                  dask-worker", "PEND", "EXIT"),
}

SITE = json.loads((HERE / "site.json").read_text())
KIND, PLACE = SITE["kind"], SITE.get("place")


def submit():
    with (HERE / "submissions").open("a") as journal:
        journal.write(".")
    number = (HERE / "submissions").stat().st_size
    if number > SITE.get("accepts", number):
        sys.exit("error: job violates the submit limit of 1")
    script = sys.stdin.read() if KIND == "lsf" else Path(ARGUMENTS[-1]).read_text()
    asked = dict(re.findall(r"^#SBATCH -([Apt]) (.*)", script, re.MULTILINE))
    for letter, name in {"A": "ACCOUNT", "p": "PARTITION", "t": "TIMELIMIT"}.items():
        asked[letter] = os.environ.get(f"SBATCH_{name}", asked.get(letter))
    job = 700 + number
    (HERE / "jobs" / str(job)).write_text(json.dumps(asked))
    is_terse = "--parsable" in ARGUMENTS and not SITE.get("wordy")
    answers = {
        "slurm": f"{job}" + f";{PLACE}" * bool(PLACE)
        if is_terse
        else f"Submitted batch job {job}" + f" on cluster {PLACE}" * bool(PLACE),
        "pbs": f"{job}.{PLACE or 'head.cluster3.example'}",
        "sge": f'Your job {job} ("dask-worker") has been submitted',
        "lsf": f"Job <{job}> is submitted to default queue <long>.",
    }
    answer = "" if "BSUB_QUIET" in os.environ else SITE.get("answer", answers[KIND])
    print(SITE.get("banner", ""), answer, SITE.get("banner", ""), sep="\n")


def reaches_the_jobs():
    return not PLACE or any(word.endswith(PLACE) for word in ARGUMENTS)


def list_jobs():
    if SITE.get("mute"):
        sys.exit("cannot reach the controller")
    is_hidden = SITE.get("hides") or any(name.startswith("SQUEUE_") for name in os.environ)
    jobs = [job.name for job in HERE.glob("jobs/*")] if reaches_the_jobs() and not is_hidden else []
    if KIND == "lsf" and not jobs:
        print("No unfinished job found", file=sys.stderr)
        sys.exit(255)
    row, waiting, dead = ROWS[KIND]
    row = "ada {1} {0}" if "LSB_BJOBS_FORMAT" in os.environ else row
    print(
        HEADINGS[KIND],
        *(row.format(n, dead if SITE.get("dead") else waiting) for n in jobs),
        sep="\n",
    )


def cancel():
    path = HERE / "jobs" / ARGUMENTS[-1].partition(".")[0]
    if not (reaches_the_jobs() and path.exists()):
        sys.exit("no such job")
    if "SCANCEL_PARTITION" not in os.environ:
        path.unlink()


if COMMAND in ("sbatch", "qsub", "bsub"):
    submit()
elif COMMAND in ("squeue", "qstat", "bjobs"):
    list_jobs()
else:
    cancel()
