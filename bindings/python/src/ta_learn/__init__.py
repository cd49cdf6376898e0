"""Learn a timed automaton from Python code, on a virtual clock."""

from ._learning import learn
from ._model import Answer, Model
from ._program import Error
from ._run import Emit, Inputs

__all__ = ["Answer", "Emit", "Error", "Inputs", "Model", "learn"]
