"""The paper's constructions as written, at sizes where they can run. No transfer uses this code.

Each experiment is a module with a function `run`, and its settings are in `settings`.
The modules are for study: their names and signatures may change between releases.
"""
