"""Running a study: its trials and settings, the loop, the store, the executors and the results."""

from cec_simulators.exports import lazy_names

# tests/stored/make.py, which never changes, imports the store from here.
__getattr__ = lazy_names(__name__, {"store": ".storage"})
