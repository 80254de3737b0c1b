"""The report's last section: how the run was made."""

from harness.results import Language, RunResult

from .tables import Table, table


def paragraphs(result: RunResult, say: Language) -> list[str]:
    checks = [check for case in result.cases for check in case.checks]
    words = [
        say(
            "Each test asks whether the sample is compatible with its hypothesis. The p-value is "
            "the chance, if the hypothesis holds, of a statistic at least as extreme as the one "
            "found. A pass is no proof: it says that no fault large enough for this sample to "
            "show was found. The run's level is divided equally among the cases, and each case's "
            "among the tests that apply to it (Bonferroni)."
        )
    ]
    if any(c.stages and c.level and c.stages[0].threshold > c.level * 1.001 for c in checks):
        words.append(
            say(
                "A test that looks suspect is repeated on fresh samples, and fails only if it is "
                "suspect on every one. The thresholds of those stages multiply to the test's "
                "level. A pass shows the figures of the first sample, and a failure those of the "
                "last."
            )
        )
    if any(case.efficiency.ns_per_value for case in result.cases):
        words.append(
            say(
                "Uniforms, comparisons and other operations are counted in a separate run of the "
                "same code. Time is measured apart from compiling, counting and testing; it "
                "depends on the machine, and no verdict depends on it."
            )
        )
    if any(case.expect != "pass" for case in result.cases):
        words.append(
            say("A control is a source known to be faulty. It shows that the tests can find one.")
        )
    return words


def environment(result: RunResult, say: Language) -> Table:
    rows = [
        [say("Seed"), str(result.seed)],
        [say("Run's level"), say.number(result.alpha, "short")],
        [say("Started"), result.started or ""],
        [say("Duration in seconds"), say.number(result.seconds, "short")],
        *(
            [say("Platform") if name == "platform" else name, version]
            for name, version in result.versions.items()
        ),
    ]
    texts = [say("Setting"), say("Value")]
    return table(say("Settings and versions"), texts, [], [row for row in rows if row[1]])
