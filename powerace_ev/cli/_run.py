"""powerace-ev run"""

from pathlib import Path

from powerace_ev.cli._options import AgentFiles, Assignments, OutFolder, Overwrite, ScenarioArgument


def command(
    scenario: ScenarioArgument = "germany-2030",
    assignments: Assignments = None,
    agents: AgentFiles = None,
    out: OutFolder = Path("results/run"),
    overwrite: Overwrite = False,
) -> None:
    """Simulate a scenario, print a summary and write the result files."""
    from powerace_ev._output import check_folder
    from powerace_ev.agents._run import run
    from powerace_ev.results._result import FILES
    from powerace_ev.scenario._load import load_scenario, parse_assignments

    settings = load_scenario(scenario, parse_assignments(assignments or []))
    check_folder(out, FILES, overwrite=overwrite)
    result = run(settings, agents=agents or ())
    result.save(out, overwrite=overwrite)
    print(f"{result}\n\nResults are in {out}")
