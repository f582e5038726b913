"""The former home of `weldon_james.loading.load_jammer`."""

from weldon_james.loading import load_jammer

__all__ = ["load_jammer"]
