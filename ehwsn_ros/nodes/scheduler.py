"""The schedulers, as services. Each request carries its whole problem."""

from ehwsn_ros.energy import forecast_harvest
from ehwsn_ros.nodes.process import run
from ehwsn_ros.nodes.service_node import ServiceNode
from ehwsn_ros.srv import ForecastHarvest


def _forecast(request: ForecastHarvest.Request) -> ForecastHarvest.Response:
    forecast_j = forecast_harvest(
        request.history_j,
        slots_per_day=request.slots_per_day,
        horizon_slots=request.horizon_slots,
        method=request.method,
        weight=request.weight,
    )
    return ForecastHarvest.Response(forecast_j=forecast_j.tolist())


class Scheduler(ServiceNode):
    def __init__(self) -> None:
        super().__init__("scheduler")
        self.offer(ForecastHarvest, "forecast_harvest", _forecast)


if __name__ == "__main__":
    run(Scheduler)
