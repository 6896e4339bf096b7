"""Settings for the Jupyter server, in `simout lab` and on Binder.

The server reads this file by itself. It imports nothing of simout, to save the server's memory.
"""

import warnings
from typing import Any


def drop_course_widgets(model: dict[str, Any], **_: Any) -> None:
    """Save a panel as its picture. Without its kernel, the widget would reopen as an error."""
    if model["type"] != "notebook":
        return
    for cell in model["content"]["cells"]:
        for output in cell.get("outputs", []):
            if output.get("metadata", {}).get("simout_fallback"):
                output["data"].pop("application/vnd.jupyter.widget-view+json", None)


c = get_config()  # type: ignore[name-defined]  # noqa: F821
c.ContentsManager.pre_save_hook = drop_course_widgets
# Jupyter sets the hook twice, and would warn that it replaces itself.
warnings.filterwarnings("ignore", r"Overriding existing pre_save_hook \(drop_course_widgets\)")
# An upload travels as one message, and a message over the limit is lost. The default is 10 MiB.
c.ServerApp.tornado_settings.update({"websocket_max_message_size": 500 * 2**20})
