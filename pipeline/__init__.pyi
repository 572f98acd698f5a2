from . import plain as plain
from . import plots as plots
from .analysis.differences import difference as difference
from .analysis.one_map.single_map import Map as Map
from .engine.driver import sweep as sweep
from .errors import InputError as InputError
from .kernels.atlas.record import Atlas as Atlas
from .kernels.attractor.record import Attractor as Attractor
from .kernels.entropy.record import Entropy as Entropy
from .kernels.leo.record import Leo as Leo
from .kernels.lyapunov.record import Lyapunov as Lyapunov
from .kernels.proof.record import Proof as Proof
from .kernels.rotation.record import Rotation as Rotation
from .kernels.transitivity.record import Transitivity as Transitivity
from .kernels.zero_one import ZeroOne as ZeroOne
from .maps.family import Family as Family
from .maps.lenses import lens_edges as lens_edges
from .plots.figure import Figure as Figure
from .studies.evaluation import evaluate as evaluate
from .studies.plane import Plane as Plane
from .studies.study import Study as Study

__version__: str
