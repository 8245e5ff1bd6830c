"""The examples at the end of each command's help."""

EXAMPLES = {
    "tinysoh": (
        "demo",
        "gauge history.csv --chemistry lfp --rated-ah 280",
        "inspect cycler-export.csv",
        "train my-cells --report report.html",
        "estimate model.json new-cell.csv --plot history.png",
    ),
    "demo": ("demo", "demo --out demo"),
    "inspect": ("inspect cycler-export.csv", "inspect bms.csv --series-cells 16 --rated-ah 100"),
    "convert": (
        "convert cycler-export.csv --out cell7.bdf.csv",
        "convert 'cell7/*.txt' --out cell7.bdf.csv.gz --time-unit ms",
    ),
    "train": (
        "train --chemistry lfp --rated-ah 280 --full-v 3.5 --empty-v 2.9 --out model.json",
        "train my-cells --out model.json --report report.html",
        "train my-cells --noise-mv 2 --offset-mv 5 --gain-pct 1",
        "train my-cells --recipe vdsi",
    ),
    "evaluate": (
        "evaluate my-cells --report report.html",
        "evaluate cell.csv --chemistry nmc --rated-ah 5 --stress",
        "evaluate my-cells --scenario topup",
        "evaluate my-cells --recipe vdsi --test cell4,cell8 --json",
    ),
    "features": ("features my-cells --out features.csv",),
    "gauge": (
        "gauge history.csv --chemistry lfp --rated-ah 280",
        "gauge pack.csv --chemistry nmc --rated-ah 14 --series-cells 13 --plot pack.png",
        "gauge model.json 'logs/*.csv' --every 300 --csv",
        "gauge model.json today/*.csv --state fleet-state",
    ),
    "estimate": (
        "estimate model.json new-cell.csv --plot history.png",
        "estimate model.json new-cell.csv --csv",
        "estimate model.json cell1.csv cell2.csv --pack",
        "estimate model.json today/*.csv --state fleet-state",
    ),
    "health": (
        "health history.csv --chemistry lfp --rated-ah 280 --passport",
        "health model.json new-cell.csv --lowest-v 2.5 --highest-v 4.25 --hottest-c 60",
        "health model.json today/*.csv --state fleet-state --json",
    ),
    "export": (
        "export model.json --out lib/tinysoh",
        "export model.json --out lib/tinysoh --check",
        "export model.json --out battery --for esphome",
        "export --for arduino --out ~/Arduino/libraries/tinysoh",
    ),
    "flash": (
        "flash model.json --board nucleo_f401re",
        "flash model.json --board bluepill --build-only",
    ),
    "hil": (
        "hil model.json new-cell.csv --emulate stm32f405",
        "hil model.json new-cell.csv --port /dev/ttyACM0 --junit hil.xml",
    ),
}


def epilog(command: str) -> str:
    # \b keeps the help formatter from rewrapping the lines.
    return "\b\nExamples:\n" + "\n".join(f"  tinysoh {line}" for line in EXAMPLES[command])
