"""Every option of a source."""

from harness._sources.code_options import CodeOptions
from harness._sources.data_options import DataOptions


class SourceOptions(DataOptions, CodeOptions):
    pass
