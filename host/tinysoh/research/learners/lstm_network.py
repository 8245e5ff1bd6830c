"""An LSTM over windows of cycles: trained with PyTorch, stored as lists, and run with numpy."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from tinysoh.errors import TinysohError
from tinysoh.logs.log import Floats

Weights = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    learning_rate: float
    hidden: int
    epochs: int
    bidirectional: bool


def _import_torch() -> Any:
    try:
        import torch
    except ImportError as error:
        raise TinysohError(
            "training an LSTM needs an extra: pip install 'tinysoh[torch]'; "
            "or choose another learner, such as --learner gp"
        ) from error
    return torch


def train_network(
    windows: Floats, targets: Floats, settings: Settings, stop_at: float = np.inf
) -> tuple[Weights, int]:
    """The weights, and the epochs done before time.monotonic() reached `stop_at`."""
    torch = _import_torch()
    torch.set_num_threads(1)  # as the other learners: a network this small gains nothing from more
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        lstm = torch.nn.LSTM(
            windows.shape[2],
            settings.hidden,
            batch_first=True,
            bidirectional=settings.bidirectional,
        )
        head = torch.nn.Linear(settings.hidden * (1 + settings.bidirectional), 1)
    optimiser = torch.optim.Adam([*lstm.parameters(), *head.parameters()], settings.learning_rate)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, settings.epochs)
    x, y = (torch.tensor(array, dtype=torch.float32) for array in (windows, targets))
    epochs = 0
    while epochs < settings.epochs and (not epochs or time.monotonic() < stop_at):
        optimiser.zero_grad()
        _, (last, _) = lstm(x)
        torch.nn.functional.mse_loss(head(torch.cat(tuple(last), dim=1))[:, 0], y).backward()
        torch.nn.utils.clip_grad_norm_(lstm.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        epochs += 1
    tensors = {**lstm.state_dict(), **head.state_dict()}
    return {name: t.double().numpy().round(6).tolist() for name, t in tensors.items()}, epochs


def _last_output(weights: Weights, direction: str, windows: Floats) -> Floats:
    from_input, from_output, bias_in, bias_out = (
        np.array(weights[f"{name}_l0{direction}"], float)
        for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
    )
    output = memory = np.zeros((len(windows), from_output.shape[1]))
    for step in windows.swapaxes(0, 1):
        gates = step @ from_input.T + output @ from_output.T + bias_in + bias_out
        admit, keep, candidate, show = np.split(gates, 4, axis=1)
        memory = expit(keep) * memory + expit(admit) * np.tanh(candidate)
        output = expit(show) * np.tanh(memory)
    return output


def run_network(weights: Weights, windows: Floats) -> Floats:
    outputs = [_last_output(weights, "", windows)]
    if "weight_ih_l0_reverse" in weights:
        outputs.append(_last_output(weights, "_reverse", windows[:, ::-1]))
    return np.asarray(np.hstack(outputs) @ weights["weight"][0] + weights["bias"][0])
