"""`entropy-ensemble` on CALCE: the paper's kind of split, and cells held out whole."""

from dataclasses import replace

from tinysoh.research.evaluation import predict_held_out
from tinysoh.research.job import Job
from tools.bench.common import print_markdown, real_data


def run() -> None:
    whole = Job(real_data("calce"), "entropy-ensemble", min_soh_pct=80, budget_s=5)
    split = replace(whole, split="85%")
    columns = {
        "85/15 split": predict_held_out(split),
        "cells held out": predict_held_out(whole),
        "split, no discharge": predict_held_out(replace(split, features=["charge_*"])),
        "held out, no discharge": predict_held_out(replace(whole, features=["charge_*"])),
        "life, cycles": predict_held_out(replace(whole, min_soh_pct=70), life=True),
    }
    errors = [{score.method: score.mae for score in found.scores()} for found in columns.values()]
    print_markdown(
        ("method", *columns), ([name, *(e.get(name) for e in errors)] for name in errors[0])
    )
