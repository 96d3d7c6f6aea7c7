from .analyser import connect as connect
from .errors import InstrumentError as InstrumentError
from .simulator.server import simulate as simulate
