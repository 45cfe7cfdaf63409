"""Public names of a package that are imported when first used, since their modules load slowly."""

from collections.abc import Callable, Collection
from importlib import import_module


def late_imports(package: str, public: Collection[str], *modules: str) -> Callable[[str], object]:
    """Return the `__getattr__` of a package whose `public` names come from these modules of it."""

    def find(name: str) -> object:
        if name in public:
            for module_name in modules:
                module = import_module(f"{package}.{module_name}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
