"""What the report is to show, in the plain values that a rule passes."""

from typing import Any

from truespread.core.anomalies import anomaly_words
from truespread.planning.plan import Plan
from truespread.study.figures import subject

TESTED = {
    "cross": {"validation": "of each of those years, by a fit without it and two years on each side"},
    "past": {"validation": "of each of those years, by a fit to the years before it, once they are 15"},
}
TESTED_BY_START = {
    "cross": {"validation": "of each forecast, by a fit without the years that it covers and two on each side"},
    "past": {"validation": "of each forecast, by a fit to what was observed before its start, once that is 15 starts"},
}
NO_SCENARIO = "models, which have none of its scenarios"


def contents(plan: Plan) -> dict[str, Any]:
    study = plan.study
    used = {*study.references, *(source.name for case in plan.cases for source, _ in plan.constraining(case)[:1])}
    unused = [name for name in study["references"] or () if name not in used]
    models = ((source, variable) for variable in study["variables"] for source in study.models_with(variable))
    absent = list(dict.fromkeys(pair[0].name for pair in models if plan.origins.lacks_scenarios(*pair)))
    tested = TESTED_BY_START if study.leads else TESTED
    return {
        "title": study["title"] or study.name,
        "periods": {key: str(period) for key, period in study.periods.items()} | tested.get(study.test or "", {}),
        "main_variable": study.main_variable,
        "cases": [
            {
                **case._asdict(),
                "subject": subject(case.variable, plan.means(case), study.reference_title(case.reference))
                + f", as the{anomaly_words(plan.baseline(case))}" * bool(plan.baseline(case)),
                "featured": case in plan.featured,
                "mapped": not plan.at_sites(case) and not study["points"],
                "diagnosed": case in plan.diagnosed,
            }
            for case in plan.cases
        ],
        "figures": {name: figure.caption for name, figure in plan.figures.items()},
        "left_out": {"models": study["skip_models"], "references": unused} | ({NO_SCENARIO: absent} if absent else {}),
    }
