"""Retrains firmware/model, the model that plain `pio run` builds, on the simulated example cells.

Run it after a change to training or to the table: `python -m tools.default_model`.
"""

from tinysoh import read_dataset, train
from tinysoh._util.resources import example_dataset, source_root
from tinysoh.export import write_model_sources


def main() -> None:
    folder = source_root() / "firmware" / "model"
    model = train(read_dataset(example_dataset()))
    model.save(folder / "model.json")
    write_model_sources(model, folder)


if __name__ == "__main__":
    main()
