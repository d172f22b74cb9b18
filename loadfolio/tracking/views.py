"""How MLflow's pages show the two experiments. Left alone, their tables of runs have no metric at all."""

import json
from dataclasses import dataclass

VIEW_ID = "loadfolio"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW_ID}"  # where MLflow's pages keep a saved view

_NAME_WIDTH = 260  # pixels, enough for a meter, the longest model name and the key
_FIGURE_WIDTH = 140


@dataclass(frozen=True)
class View:
    """The columns to show. MLflow leaves out those that no run has, so one view serves all jobs."""

    metrics: tuple[str, ...]
    params: tuple[str, ...] = ()
    tags: tuple[str, ...] = ()

    def experiment_tags(self) -> dict[str, str]:
        named = {"metrics": self.metrics, "params": self.params, "tags": self.tags}
        columns = [f"{kind}.`{name}`" for kind, names in named.items() for name in names]
        widths = {"attributes.`Run Name`": _NAME_WIDTH} | dict.fromkeys(columns, _FIGURE_WIDTH)
        state = json.dumps({"selectedColumns": columns, "columnOrder": list(widths), "columnWidths": widths})
        return {
            "mlflow.experimentKind": "custom_model_development",  # or it opens as one of language models
            VIEW_TAG: json.dumps({"name": "Main figures", "createdAt": 0, "state": state}),
        }


BOOKS = View(
    metrics=("meters", "volume_kwh/mean", "volume_kwh/sd", "cost/none/mean", "relative_mae", "in_90"),
    params=("model", "start", "end"),
)
MODELS = View(
    metrics=("volume_kwh/mean", "volume_kwh/sd", "r2", "relative_mae", "pinball", "in_90", "bic"),
    tags=("winner", "book"),
)
