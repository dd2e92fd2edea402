"""The synthetic data generation (SDG) models of brain-heart coupling."""

from ._psv import PSVSDGResult, psv_sdg
from ._psv_coupling import PSVSDGCoupling
from ._sdg_coupling import SDGCoupling

__all__ = ["PSVSDGCoupling", "PSVSDGResult", "SDGCoupling", "psv_sdg"]
