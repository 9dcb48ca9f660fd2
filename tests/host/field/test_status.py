import asyncio

from watchline.config.secrets import site_key
from watchline.field import fleet, status


def test_the_broker_is_still_answered_while_the_site_is_planned(site_file, mosquitto, monkeypatch):
    plan = status.plan

    async def work(connected):
        loop = asyncio.get_running_loop()

        def plan_once_the_loop_has_run(*arguments):
            asyncio.run_coroutine_threadsafe(asyncio.sleep(0), loop).result(10)
            return plan(*arguments)

        monkeypatch.setattr(status, "plan", plan_once_the_loop_has_run)
        return await status.status_now(connected)

    monkeypatch.setattr(fleet, "PATIENCE_S", 0.01)
    site_key(site_file)
    mosquitto.start()
    assert fleet.with_fleet(site_file, mosquitto.url, work).guarantee.state == "broken"
