"""The C wire code under ASan and UBSan, alone and against the host's encoder."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from cobs import cobs
from hypothesis import given, settings
from hypothesis import strategies as st

from tinysoh.device.batches import pack_batch
from tinysoh.device.frames import FrameSplitter, encode_frame

ROOT = Path(__file__).parents[2]
PACKED = np.dtype(
    [("time_ms", "<u4"), ("voltage_uv", "<i4"), ("current_ua", "<i4"), ("temperature_dc", "<i2")]
)
ENCODINGS = ("wire_frame", "wire_fields", "wire_code", "wire_batch", "math_crc")
ROOM_BYTES = 496
DOCUMENTED_BATCH = bytes.fromhex("0400 00d00f0000 80bab703d8040a00 c0aa5a000000 f403000000 a4")
DOCUMENTED_SAMPLES = np.array(
    [
        (0, 3_600_000, 740_000, 250),
        (1000, 3_600_300, 740_000, 250),
        (2000, 3_600_590, 740_000, 250),
        (3000, 3_600_900, 740_000, 250),
    ],
    PACKED,
)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("wire") / "wire_checks"
    flags = "-std=c99 -O1 -g -Wall -Wextra -Wconversion -Werror"
    sanitizers = "-fsanitize=address,undefined -fno-sanitize-recover=all"
    sources = [ROOT / f"shared/src/{name}.c" for name in ENCODINGS]
    sources.append(Path(__file__).with_name("wire_checks.c"))
    options = [*flags.split(), *sanitizers.split(), f"-I{ROOT / 'shared/include'}"]
    subprocess.run(["cc", *options, *sources, "-o", path], check=True)
    return path


def unpack_in_c(program, batches):
    """The samples of each batch, or None where it is refused."""
    line = b"".join(map(encode_frame, batches))
    output = subprocess.run([program, "unpack"], input=line, stdout=subprocess.PIPE, check=True)
    for frame in filter(None, output.stdout.split(b"\0")):
        assert cobs.encode(cobs.decode(frame)) == frame
    replies = FrameSplitter().take(output.stdout)
    assert len(replies) == len(batches)
    return [np.frombuffer(reply[1:], PACKED) if reply[0] else None for reply in replies]


def round_trip(program, samples, room_bytes=ROOM_BYTES):
    """Checks that every sample comes back, and gives the bytes on the line for each."""
    batches, sent = [], 0
    while sent < len(samples):
        batch, count = pack_batch(samples[sent:], room_bytes)
        assert len(batch) <= room_bytes
        batches.append(batch)
        sent += count
    sent_fields = samples[list(PACKED.names)].astype(PACKED)
    assert np.array_equal(np.concatenate(unpack_in_c(program, batches)), sent_fields)
    return sum(len(encode_frame(bytes(4) + batch)) for batch in batches) / len(samples)


def test_c_checks(program):
    assert subprocess.run([program], stdout=subprocess.PIPE, check=True).stdout == b"ok\n"


def test_the_documented_batch(program):
    assert pack_batch(DOCUMENTED_SAMPLES, ROOM_BYTES) == (DOCUMENTED_BATCH, 4)
    assert np.array_equal(unpack_in_c(program, [DOCUMENTED_BATCH])[0], DOCUMENTED_SAMPLES)


def test_malformed_batches_are_refused(program):
    batches = [DOCUMENTED_BATCH[:size] for size in range(1, len(DOCUMENTED_BATCH))]
    batches.append(DOCUMENTED_BATCH + b"\0")
    batches.append(DOCUMENTED_BATCH[:-2] + bytes([32]) + DOCUMENTED_BATCH[-1:])
    batches.append(DOCUMENTED_BATCH[:-1] + bytes(4) + b"\x7f\xff\xff\xff\xf0")
    assert unpack_in_c(program, batches) == [None] * len(batches)


def words(low, high):
    return st.sampled_from([low, high, 0, 1, (low + high + 1) // 2]) | st.integers(low, high)


INT32 = words(-(2**31), 2**31 - 1)
ANY_SAMPLE = st.tuples(words(0, 2**32 - 1), INT32, INT32, words(-(2**15), 2**15 - 1))


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(rows=st.lists(ANY_SAMPLE, min_size=1, max_size=60), room_bytes=st.integers(66, ROOM_BYTES))
def test_any_samples_come_back(program, rows, room_bytes):
    round_trip(program, np.array(rows, PACKED), room_bytes)


def test_a_simulated_noisy_1_hz_sensor_takes_6_bytes_a_sample_at_most(program):
    rng = np.random.default_rng(0)
    seconds = np.arange(20_000)
    samples = np.zeros(len(seconds), PACKED)
    samples["time_ms"] = 2**32 - 5000 + 1000 * seconds + rng.integers(-5, 6, len(seconds))
    samples["voltage_uv"] = rng.normal(3.4e6 + 200 * (seconds % 3600), 2000)
    samples["current_ua"] = rng.normal(np.where(seconds % 7200 < 3600, 3e6, -3e6), 10_000)
    samples["temperature_dc"] = rng.normal(250, 2, len(seconds))
    samples["current_ua"][::997] = -(2**31)
    assert round_trip(program, samples) <= 6


def test_real_1_hz_data_takes_6_bytes_a_sample_at_most(program, real_data):
    from tinysoh.core import to_samples
    from tinysoh.logs import read_log

    assert round_trip(program, to_samples(read_log(real_data / "oxford/cell4.bdf.csv.gz"))) <= 6
