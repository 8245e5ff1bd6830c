"""The gauge on real lives, from a campaign on the other cells of their type."""

from tinysoh.model.gauge_section import profile_of
from tools.bench.common import print_markdown, real_data
from tools.bench.gauge import SEED, TUNING_CELLS, with_interval
from tools.products.campaign import answers_with_methods, campaign_model
from tools.products.gauge import gauge_answers, score_answers
from tools.products.real.lives import USES, life_case
from tools.products.real.sets import LIVES
from tools.products.score import Score, group_means


def run() -> None:
    data = real_data("slow-curves").parent
    alone: list[Score] = []
    fed: list[Score] = []
    for life in (life for life in LIVES if life.cell not in TUNING_CELLS):
        model = campaign_model(life, data)
        for use in USES:
            case = life_case(life, use, SEED, data)
            alone.append(score_answers(case, gauge_answers(case, profile_of(model))))
            fed.append(score_answers(case, answers_with_methods(case, model)))
    print_markdown(
        ("use", "SOH, gauge alone", "wrong", "SOH, with the methods", "wrong", "charge", "wrong"),
        (
            (one.group, *with_interval(one.soh), *with_interval(both.soh), *with_interval(both.soc))
            for one, both in zip(group_means(alone), group_means(fed), strict=True)
        ),
    )
