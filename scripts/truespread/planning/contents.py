"""What the report is to show, in the plain values that a rule passes."""

from typing import Any

from truespread.planning.plan import Plan
from truespread.study.figures import subject


def contents(plan: Plan) -> dict[str, Any]:
    study = plan.study
    unused = [name for name in study["references"] or () if name not in study.references]
    return {
        "title": study["title"] or study.name,
        "periods": {key: str(period) for key, period in study.periods.items()},
        "main_variable": study.main_variable,
        "cases": [
            {
                **case._asdict(),
                "subject": subject(case.variable, study.aggregate.get("time"), study.reference_title(case.reference)),
                "featured": case in plan.featured,
                "diagnosed": case in plan.diagnosed,
            }
            for case in plan.cases
        ],
        "figures": {name: figure.caption for name, figure in plan.figures.items()},
        "left_out": {"models": study["skip_models"], "references": unused},
    }
