from tests.measurement.conftest import chamber  # noqa: F401
