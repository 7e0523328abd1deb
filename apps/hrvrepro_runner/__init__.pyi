from .study.inputs import Inputs as Inputs
from .study.inputs import Published as Published
from .study.session import Study as Study
from .study.sheet import Sheet as Sheet
from .study.sheet import SheetRecording as SheetRecording
