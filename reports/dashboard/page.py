"""The Solara page: SolaraViz's controls, beside the report's answers and figures."""

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from . import server
from .live import LiveMarket, model_parameters


@solara.component  # type: ignore[untyped-decorator]
def _Results(model: LiveMarket) -> None:
    update_counter.get()
    page = solara.use_memo(model.html, [model, model.steps, model.error])
    solara.HTML(unsafe_innerHTML=page, classes=["run"])


@solara.component  # type: ignore[untyped-decorator]
def Page() -> None:
    scenario = server.served[0]
    model = solara.use_reactive(solara.use_memo(lambda: LiveMarket(scenario), []))
    solara.Title("reservesim")
    # The results stand beside SolaraViz, whose own grid has cells of a fixed size.
    SolaraViz(model, model_params=model_parameters(scenario), name="reservesim")
    _Results(model.value)
