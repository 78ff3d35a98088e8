from season_trial import Season, check


def test_six_days_of_faults_rain_and_edits_lose_nothing_and_hide_nothing(tmp_path):
    season = Season(tmp_path, days=6)
    season.world.run_until(season.end_s)
    verdict = season.verdict()
    check(verdict)
    assert verdict["restarts with the rover out"] and verdict["showers"] and verdict["clock steps"]
    events = season.run.table("events")
    (found,) = events[events.kind == "sensor_found"].text
    assert found.startswith("off takes a charge +1.2 m east")
    assert "flat" in set(season.run.table("charges").sensor_id)

    page = season.report()
    worst = page[page.index('id="worst"') :].split("<tr>")[2:5]
    assert any("<td>doomed</td>" in row for row in worst)
    assert "without a rover" not in page[: page.index("<script")].lower()
    assert "2026-04-01 09:00" in page and season.run.summary["downtime_presumed"] is True
