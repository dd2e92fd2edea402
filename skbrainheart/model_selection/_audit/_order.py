"""Findings on what changes inside a subject together with the label."""

from collections.abc import Iterator

from ...base._findings import Finding
from .._design._covariates import DRIFT
from .._design._design import Design
from .._design._summary import has_fixed_order
from .._study._inputs import Study


def order_findings(study: Study, design: Design) -> Iterator[Finding]:
    covariates = design.covariates
    for name in covariates.inseparable:
        if name != DRIFT:
            yield Finding(
                "confound_inseparable",
                "problem",
                f"Within people, the confound {name!r} changes together with {study.target}, so no test can tell the "
                f"two apart. That takes recordings with the same {name} that differ in {study.target}.",
            )
    if has_fixed_order(study, design) or DRIFT in covariates.inseparable:
        drift = (
            "The test allows for a steady drift, but not for"
            if DRIFT in covariates.names
            else "No drift can be estimated, so the test cannot rule out a drift,"
        )
        yield Finding(
            "fixed_order",
            "warning",
            f"The values of {study.target} came in a fixed order. {drift} practice, fatigue or whatever else changed "
            "between them. Only an order that differs between people, or a repeated condition, would rule that out.",
        )
