from .study.inputs import Inputs as Inputs
from .study.inputs import Published as Published
from .study.inputs import Sheet as Sheet
from .study.session import Study as Study
