"""Question an implementation, and report its first divergence from the paper."""

import json
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Set
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from spa_elc.basics import InputError, log
from spa_elc.cli.judging import (
    add_code_and_decoder,
    add_hex,
    add_tolerance,
    given_decoder,
    given_readings,
    print_report,
    refuse_own_decoder,
    showing_progress,
    tolerance_from,
)
from spa_elc.cli.options import flag_of, make_folder, note_unused
from spa_elc.conformance.arithmetic import FLAGS, StoredFlags, Tolerance
from spa_elc.conformance.checker import Check, Start
from spa_elc.conformance.explaining.report import Report, Smallest
from spa_elc.conformance.judging.one_answer import reason_to_skip
from spa_elc.conformance.protocol import Case, QuestionJson, as_question
from spa_elc.conformance.questions import vectors
from spa_elc.conformance.questions.generated import Round, is_about_a_limit, origin_of
from spa_elc.conformance.questions.given_code import is_about_a_given_code, is_about_zeros
from spa_elc.conformance.questions.plan import KINDS_OF_A_READING, Plan
from spa_elc.conformance.questions.shapes import USUAL_LENGTH
from spa_elc.conformance.reference import answer
from spa_elc.conformance.transport import offline
from spa_elc.conformance.transport.process import Process
from spa_elc.conformance.transport.python_file import PythonFile
from spa_elc.formats.files import naming, parse_json
from spa_elc.registry.user_code.named import read_script

LONGEST_IN_A_COMMAND = 2000
WAYS = ("--python FILE.py", "-- COMMAND", "--write-questions DIR", "--answers PATH")


def configure(parser: ArgumentParser) -> None:
    parser.usage = f"%(prog)s [options] ({' | '.join(WAYS)})"
    parser.add_argument(
        "--python", metavar="FILE.py", help="call its functions spa, spa_pd, spa_elc, elc, ..."
    )
    parser.add_argument("--quick", action="store_true", help="leave out the long runs")
    parser.add_argument("--write-questions", metavar="DIR", help="as JSON lines and as flat text")
    add_hex(parser)
    parser.add_argument("--answers", metavar="PATH", help="a file of JSON lines, or that DIR")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these kinds or case ids")
    parser.add_argument("--question", metavar="JSON", help="just this one, as a report gives it")
    parser.add_argument("--vectors", metavar="DIR", help="just those; default: ours, and generated")
    parser.add_argument(
        "--timeout",
        type=float,
        default=30,
        help="seconds per answer, and more for a long run; default: 30",
    )
    parser.add_argument(
        "--seconds", type=float, default=0, metavar="S", help="go on generating for this long"
    )
    parser.add_argument(
        "--max-length",
        type=int,
        default=USUAL_LENGTH,
        metavar="N",
        help="the largest n; above %(default)s, the rows and degrees reach N too",
    )
    add_tolerance(parser)
    add_code_and_decoder(parser)


def _given_question(text: str) -> QuestionJson:
    with naming("--question"):
        question = parse_json(text)
        if isinstance(question, dict):
            question = {"id": "given", **question}
        ours = answer(question)
        if "error" in ours or "skip" in ours or question["kind"] == "decode":
            raise InputError(ours.get("error", "its kind is none that is judged"))
        if not str(question["id"]).replace("-", "").isalnum():  # it may name a folder
            raise InputError("an id has only letters, digits and hyphens")
        return as_question(question)


def _plan(arguments: Namespace, tolerance: Tolerance) -> Plan:
    first = Round(arguments.seed, 0, arguments.max_length)
    decoder = given_decoder(arguments, needing_no_code=KINDS_OF_A_READING)
    given = [_given_question(arguments.question)] if arguments.question else None
    if given or decoder or arguments.vectors:
        note_unused(arguments, "without generated questions", "max_length")
        if not decoder:
            note_unused(arguments, "without generated questions", "seed", "seconds")
    plan = Plan(
        tolerance, arguments.only, first, arguments.vectors, decoder, arguments.frames, given
    )
    return replace(plan, quick=arguments.quick, readings=given_readings(arguments))


def _as_flags(values: Mapping[str, object]) -> list[str]:
    return [word for name, value in values.items() for word in (flag_of(name), str(value))]


def _command(arguments: Namespace, plan: Plan, smallest: Smallest) -> str:
    """The command that asks a failure again."""
    given = {name: getattr(arguments, name) for name in (*FLAGS, "tolerance", "python")}
    flags = {name: value for name, value in given.items() if value is not None}
    words = ["spa-elc", "check", *_as_flags(flags)]
    text = json.dumps(smallest.questions[0], separators=(",", ":")) if smallest.questions else ""
    if smallest.is_alone and 0 < len(text) <= LONGEST_IN_A_COMMAND:
        words += ["--question", text]
    elif smallest.names and not (arguments.code or arguments.vectors or arguments.question):
        words += [*_as_flags(plan.readings), "--only", *smallest.names]
    else:
        words = ["spa-elc", *arguments.words]
        if not arguments.fail_fast:
            words.append("--fail-fast")
    return shlex.join([*words, "--", *arguments.program] if arguments.program else words)


def _start(arguments: Namespace) -> Start:
    """A Python file is read once, so an edit during the check changes nothing."""
    if not arguments.python:
        return partial(Process, arguments.program, arguments.timeout)
    file, _, name = arguments.python.rpartition(":")
    if file.endswith(".py"):
        raise InputError(f"--python takes just {file}; name {name} for its kind, such as spa_elc")
    script = read_script(arguments.python)
    return partial(PythonFile, script, arguments.timeout, wanted=arguments.only or [])


def _ask(arguments: Namespace, plan: Plan) -> Report:
    start = _start(arguments)
    with showing_progress() as watch:
        report = Check(start, plan, arguments.seconds, arguments.fail_fast, watch).report()
    if smallest := report.smallest:
        command = _command(arguments, plan, smallest)
        return replace(report, smallest=replace(smallest, command=command))
    return report


def _write_questions(arguments: Namespace, plan: Plan) -> None:
    note_unused(arguments, "on questions", "tolerance", "json", "fail_fast")
    questions = [*plan.fixed, *(question for question, _ in plan.round(0))]
    cases: list[Case] = [
        {"question": one} for one in questions if not reason_to_skip(one, plan.tolerance)
    ]
    folder = make_folder(arguments.write_questions)
    offline.write_questions(
        cases, folder, tolerance=plan.tolerance, as_hex=arguments.hex, quick=plan.quick
    )
    print(f"wrote {len(cases)} questions to {arguments.write_questions}")


def _questions_of(ids: Set[str], plan: Plan) -> list[QuestionJson]:
    """For answers with no questions beside them: the fixed ones, and the rounds that ids name."""
    if ids and plan.generated_kinds:
        basic = vectors.basic_ids()
        if ids <= basic:
            log.info("these answer only questions of release 0.1.0, so no later ones are asked")
            return [question for question in plan.fixed if question["id"] in basic]
    questions = list(plan.fixed)
    origins = [origin for origin in map(origin_of, ids) if origin]
    for one in dict.fromkeys(its_round for its_round, _ in origins):
        questions += [question for question, _ in replace(plan, first=one).round(one.number)]
    # Earlier releases asked none of these.
    for topic, is_about_it in (
        ("sizes or widths", is_about_a_limit),
        ("LLRs of 0", is_about_zeros),
    ):
        earlier = [question for question in questions if not is_about_it(question["id"])]
        if len(earlier) < len(questions) and not any(map(is_about_it, ids)):
            log.info("these answer no question about %s, so none of those is asked", topic)
            questions = earlier
    return questions


def _command_to_write(arguments: Namespace, plan: Plan, name: str) -> str:
    """The command that writes one question again."""
    stored = plan.tolerance.flags().items()
    arithmetic = {flag: getattr(arguments, flag) or value for flag, value in stored}
    flags = {"write_questions": "again", "only": name, **plan.readings, **arithmetic}
    return shlex.join(["spa-elc", "check", *_as_flags(flags)])


def _check_answers(arguments: Namespace, plan: Plan) -> Report:
    path = Path(arguments.answers)
    answers = offline.read_answers(path, plan.tolerance)
    beside = None if arguments.vectors else offline.questions_beside(path, answers)
    if beside:
        questions = vectors.chosen(beside, arguments.only)
    else:
        questions = _questions_of(answers.keys(), replace(plan, quick=False, readings={}))
    strays = answers.keys() - {question["id"] for question in beside or questions}
    if strays and not arguments.only:
        log.info("%s answers no question here; repeat the flags of --write-questions", min(strays))
    replies = offline.stored_replies(answers, questions)
    with showing_progress() as watch:
        quick = plan.quick or offline.stored_flags(path)[1]
        given = Plan(plan.tolerance, given=questions, quick=quick, readings=plan.readings)
        check = Check(lambda: nullcontext(replies), given, 0, arguments.fail_fast, watch)
        report = check.report(can_ask_again=False)
    first = check.examination.first_failure
    if first is None or is_about_a_given_code(first.verdict.case) or arguments.vectors:
        return report
    command = _command_to_write(arguments, plan, first.verdict.case)
    return replace(report, smallest=Smallest([], first.verdict, [], command=command))


def _stored_flags(arguments: Namespace) -> StoredFlags:
    if arguments.vectors:
        return vectors.stored_flags(arguments.vectors)
    if arguments.answers:
        return offline.stored_flags(Path(arguments.answers))[0]
    return {}


def run(arguments: Namespace) -> int:
    refuse_own_decoder(arguments)
    ways = (arguments.python, arguments.program, arguments.write_questions, arguments.answers)
    if sum(map(bool, ways)) != 1:
        raise InputError(f"give one of: {', '.join(WAYS)}")
    if sum(map(bool, (arguments.code, arguments.vectors, arguments.question))) > 1:
        raise InputError("give one of --code, --vectors and --question, not both")
    plan = _plan(arguments, tolerance_from(arguments, _stored_flags(arguments)))
    if arguments.write_questions or arguments.answers:
        note_unused(arguments, "without a COMMAND", "timeout", "seconds")
    if arguments.write_questions:
        _write_questions(arguments, plan)
        return 0
    note_unused(arguments, "without --write-questions", "hex")
    report = _check_answers(arguments, plan) if arguments.answers else _ask(arguments, plan)
    return print_report(report, arguments)
