"""Names for the shell to complete. Where none fits, the shell offers files."""


def schemes(incomplete: str) -> list[str]:
    """The schemes whose names start with what has been typed. The others here do likewise."""
    from ocrs_arena._plugins.registry import Registry

    return [name for name in Registry().entries["scheme"] if name.startswith(incomplete)]


def adversaries(incomplete: str) -> list[str]:
    from ocrs_arena._plugins.registry import Registry

    return [name for name in Registry().entries["adversary"] if name.startswith(incomplete)]


def scenarios(incomplete: str) -> list[str]:
    from ocrs_arena._files.catalogue import builtin_families, builtin_scenarios

    names = builtin_scenarios() | builtin_families()
    return [name for name in names if name.startswith(incomplete)]
