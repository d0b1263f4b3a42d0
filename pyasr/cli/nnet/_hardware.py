"""The options that say where a network is trained, or where it runs."""

from typing import TYPE_CHECKING, Any

from pyasr.cli.command import option, options
from pyasr.extras import need_extra

if TYPE_CHECKING:
    from pyasr.neural.training.hardware import Hardware


def _options(device_help: str, precision_help: str) -> Any:
    return options(
        option("--device", "cpu", device_help),
        option("--precision", "auto", precision_help, choices=["auto", "float32", "bfloat16"]),
        option("--threads", 1, "CPU threads, but no more than there are cores.", minimum=1, maximum=1024),
    )


hardware_options = _options("A PyTorch device, such as cuda or cuda:1.", "auto is bfloat16 where the device has it.")
runtime_options = _options(
    "cpu, or a GPU such as cuda or cuda:1.", "On a CPU, encoders and language models use 8 bits unless this is float32."
)


def start_torch(settings: dict[str, Any]) -> "Hardware":
    """Import PyTorch, and set it up as `hardware_options` say."""
    need_extra("nnet")
    from pyasr.neural.training.hardware import configure_process, find_hardware

    configure_process(settings["threads"])
    return find_hardware(settings["device"], settings["precision"])
