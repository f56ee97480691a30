"""How each exercise goes. Most are a whole game, played to its script.

The routines come first. After them come their steps, which take a client to its seat,
through its turns and to the result, and judge one that is silent or leaves on the way.
"""

from dataclasses import replace
from typing import Final

from twisted_ttt.course.lab import faults
from twisted_ttt.course.lab.accounts import HOW_TO_LOG_IN
from twisted_ttt.course.lab.faults import Awaited, ByChance, Fault, NotJudged, Restarted
from twisted_ttt.course.lab.lobby import ROOM, ObservedGame
from twisted_ttt.course.lab.opponent import best_squares, goal_of
from twisted_ttt.course.lab.prompts import Answer, Question
from twisted_ttt.course.lab.script import Act, Delivery, Goal, Script
from twisted_ttt.course.lab.transcript import Entry
from twisted_ttt.course.lab.trial import POLL_SECONDS, Condition, Trial
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import DrawDeclined, Ending, Refused
from twisted_ttt.text import quoted

#: How many times a waiting polling client is asked whether it will stay.
REMINDERS: Final = 3
#: The game that a viewer sees, of which two moves are made before it comes.
_WATCHED_GAME: Final = (4, 0, 2, 1, 6)
_WATCHED_MOVE_SECONDS: Final = 1

#: How long the lab listens, after a result, for a move that must not come.
LINGER_SECONDS: Final = 1
#: How long a message may lie unread before the person is asked why.
UNREAD_SECONDS: Final = 3
#: A client that leaves so soon after a message has left because of it.
CRASH_SECONDS: Final = 1
#: Follows "Start your client", for a room client.
LOG_IN: Final = f", log in ({HOW_TO_LOG_IN}), and"

_HELD_UP: Final = (
    "Your client has stopped reading. Is a dialog or a debugger holding it up?"
)
_ENDED: Final = "Your client has hung up. Did you end it yourself?"
_WAITING: Final = "The lab goes on waiting. Carry on in your client, or restart it."
_RESULTS: Final = {
    Goal.WIN: "that you have won",
    Goal.LOSE: "that you have lost",
    Goal.DRAW: "that the game is a draw",
}
_OPENINGS: Final = {
    None: ".",
    True: " so that it moves first.",
    False: " so that it sends s.",
}
_ANSWERS: Final = {Act.ACCEPT: "Accept the draw.", Act.DECLINE: "Decline the draw."}


async def first_move(trial: Trial) -> None:
    game = await sit_down(trial)
    while not (game.own_moves or game.ended):
        await take_turn(trial, game)
    trial.say(Act.WAIT)
    await expect_reading(trial)
    if not game.own_moves:
        raise NotJudged("The client resigned.")
    await trial.confirm("Does your client show the move that you have just made?")


async def whole_game(trial: Trial) -> None:
    """Play to the result. This also carries on from where `first_move` stops."""
    game, script = await sit_down(trial), trial.script
    if script.mark not in (None, game.mark):
        raise NotJudged(f"The client took the seat of {game.mark}.")
    if script.moves_first not in (None, game.local_table.first is game.mark):
        raise NotJudged("The client opened the game in the other way.")
    if script.longest and trial.lab.lobby.has_listed:
        await trial.confirm("Did you see rooms up to not-a-real-room-0255?")
    while game.ended is None and not (game.own_moves >= 2 and game.owes_move):
        await take_turn(trial, game)
    if game.ended is None and script.asks_for_board:
        board = game.board
        trial.say(Act.WAIT)
        await expect_reading(trial)
        await trial.confirm("Does your client show this position?", board)
    await play_on(trial, game)
    await expect_result(trial, game)
    await _confirm_result(trial, game)


def missed(trial: Trial, script: Script, needs_goal: bool) -> NotJudged | None:
    """Why a game without a fault did not show the case of one exercise's script."""
    game = trial.game
    if game is None or game.ended is None or game.mark is None:
        return None
    if needs_goal and (came := goal_of(game.ended.winner, game.mark)) != script.goal:
        return ByChance(f"The client's moves made it {came}, and not {script.goal}.")
    if script.shows_last_move and not game.ended_by_opponents_move:
        return ByChance("The client made the last move itself.")
    answer = Act.DECLINE if game.declined else Act.ACCEPT
    if script.opponent_act is Act.OFFER and answer is not script.answer:
        return ByChance("The client gave the other answer.")
    if script.client_act is Act.OFFER and not game.offers:
        return NotJudged("The client offered no draw.")
    if script.longest and trial.profile.has_rooms and not trial.lab.lobby.has_listed:
        return NotJudged("The client did not ask for the list of rooms.")
    return None


async def refused_name(trial: Trial) -> None:
    lobby = trial.lab.lobby
    if trial.profile.has_rooms:
        await arrive(trial, ", and register any name. That name will be refused.")
    else:
        await arrive(trial, ". Its first name will be refused.")
    await expect(trial, lambda: lobby.has_refused_name or trial.game, greeting(trial))
    if not lobby.has_refused_name:
        raise NotJudged("The client did not register.")
    if not trial.profile.has_rooms:
        await trial.delivery()
        trial.say(Act.CONNECT, "Give another name, if your client asks for one.")
        await expect(trial, lambda: trial.game or trial.link.gone, faults.AFTER_NAME)
    trial.may_restart = False
    await expect_reading(trial)
    await trial.confirm("Did your client say that the name was refused, or is taken?")


async def resigning(trial: Trial) -> None:
    game = await sit_down(trial)
    try:
        await play_on(trial, game)
    except NotJudged:
        # QUITNOW! leaves the table, and the result is nobody's to read.
        if not (trial.has_quit and trial.profile.name == "command"):
            raise
        return
    if game.ended is None or game.ended.how is not Ending.RESIGNED:
        await expect_result(trial, game)
        raise NotJudged("The client did not resign.")


async def late_viewer(trial: Trial) -> None:
    players = trial.lab.lobby.open_show("lab-x", "lab-o")
    moves = [
        (players[turn % 2].seat, square) for turn, square in enumerate(_WATCHED_GAME)
    ]
    for seat, square in moves[:2]:
        seat.move(square)
    await arrive(trial, f"{LOG_IN} join the room {ROOM} as a viewer.")
    game = await sit_down(trial)
    if game.mark is not None:
        raise NotJudged("The client took a seat, and did not watch.")
    trial.say(Act.WAIT)
    for seat, square in moves[2:]:
        if await trial.until(lambda: trial.has_left, _WATCHED_MOVE_SECONDS):
            raise await departure(trial, None)
        seat.move(square)
    await expect_result(trial, game)
    await trial.confirm(
        "Did your client say whose turn it was, starting with lab-x, and then show"
        " this board and that lab-x has won?",
        game.board,
    )


async def second_game(trial: Trial) -> None:
    await play_on(trial, await sit_down(trial))
    trial.lab.lobby.open_room()
    trial.game = None
    trial.say(Act.CONNECT, f"In the same client, join the room {ROOM} as a player.")
    try:
        await expect(trial, lambda: trial.link.gone or trial.game, faults.NEXT_GAME)
    except Fault as fault:
        if trial.program is None or fault.hint is not faults.NEXT_GAME.hint:
            raise
        raise NotJudged("The client asked for no second game.") from None
    if trial.game is None:
        raise NotJudged("The client hung up after one game.")
    await whole_game(trial)


async def long_wait(trial: Trial) -> None:
    await arrive(trial, ", and keep waiting whenever it asks.")
    # The first message is the server's 0.
    while trial.answered <= REMINDERS:
        await trial.until(lambda: trial.told > trial.answered or trial.has_left)
        if trial.has_left:
            raise await departure(trial, faults.REPLY)
        await expect(trial, lambda: trial.answered == trial.told, faults.REPLY)
    trial.lab.lobby.follow(replace(trial.script, opponent_is_late=False))
    await whole_game(trial)


async def lost_reply(trial: Trial) -> None:
    await sit_down(trial)
    first = trial.last_heard
    if not await trial.until(lambda: trial.last_heard is not first, trial.patience):
        raise faults.no_retry(f"nothing in {trial.patience:g} s")
    assert first is not None and trial.last_heard is not None
    if trial.last_heard.data != first.data:
        raise faults.no_retry(quoted(trial.last_heard.data, 40))
    await whole_game(trial)


async def expect(trial: Trial, condition: Condition, awaited: Awaited) -> None:
    """Wait for the client to speak. A person who is slow is asked, not failed."""
    while not condition():
        heard = trial.last_heard

        def reacted(heard: Entry | None = heard) -> object:
            return condition() or trial.last_heard is not heard or trial.has_left

        if not await trial.until(reacted, min(UNREAD_SECONDS, trial.patience)):
            if trial.is_playing and trial.prompts.attended:
                await _must_have_read(trial, UNREAD_SECONDS - 1)
            if not await trial.until(reacted, trial.patience - UNREAD_SECONDS):
                await _judge_silence(trial, reacted, awaited)
        if trial.has_left and not condition():
            raise await departure(trial, awaited)


async def expect_reading(trial: Trial) -> None:
    """Wait until the client has read all that it was sent, if that can be seen."""
    await trial.delivery()
    # What is still on its way is not unread yet.
    await trial.until(lambda: trial.link.gone, POLL_SECONDS)
    await trial.until(lambda: not trial.link.unread(0), _to_read(trial), poll=True)
    await _must_have_read(trial, 0)


async def departure(trial: Trial, awaited: Awaited | None) -> Fault | NotJudged:
    """What to make of a client that has left too early."""
    if trial.link.unfinished:
        return faults.unfinished(trial.link.unfinished)
    if trial.has_quit:
        return NotJudged("The client quit.")
    told = trial.last_told
    how = "the client left" + (f" after {quoted(told.data, 40)}" if told else "")
    if trial.program is None:
        await _allow_restart(trial)
    else:
        # A script may try the port, or register, before it connects to play.
        seconds = CRASH_SECONDS if trial.is_playing else trial.patience
        if await trial.until(lambda: trial.program_ended, seconds):
            how += f", and {trial.program.state.summary}"
    return _excuse(trial) or faults.hung_up(trial.profile, awaited, how)


async def must_not_crash(trial: Trial) -> None:
    """Fail a client that the lab started, if a signal has ended it."""
    if trial.program is not None:
        if trial.link.gone:
            await trial.until(lambda: trial.program_ended, CRASH_SECONDS / 2)
        if (state := trial.program.state).signal:
            raise faults.hung_up(trial.profile, None, f"the client {state.summary}")


async def _allow_restart(trial: Trial) -> None:
    """Raise `Restarted` if it was the person, and not a bug, that ended the client."""
    link, told = trial.link, trial.last_told
    if not trial.may_restart:
        return
    if not link.has_spoken and (told is None or link.missed_some):
        # It has neither said nor read anything, like a probe of the port.
        raise Restarted
    if trial.is_playing and not (trial.prompts.attended or trial.may_dislike_line_ends):
        trial.lab.note(f"If you ended it, connect again within {trial.patience:g} s.")
        await trial.until(lambda: False, trial.patience)
    elif told and trial.lab.transcript.now - told.seconds <= CRASH_SECONDS:
        await trial.until(lambda: False, CRASH_SECONDS)
    elif await trial.ask(Question(_ENDED)) is not Answer.NO:
        raise Restarted


def _excuse(trial: Trial) -> NotJudged | None:
    """Why a client that gave up is not to blame, if it is not."""
    # A room client that plays by itself cannot be told which room to ask for.
    program, user_error = trial.program, trial.user_error
    if program is None or program.state.signal or trial.is_playing:
        return None
    if not (user_error and trial.profile.has_rooms):
        return None
    return NotJudged(f"The client gave up after a refusal: {user_error.rstrip('.')}.")


def _to_read(trial: Trial) -> float:
    """How many seconds a client may take to read a message."""
    # With nobody to speak for it, a client may be as slow to read as to answer.
    return UNREAD_SECONDS if trial.prompts.attended else trial.patience


async def _judge_silence(trial: Trial, reacted: Condition, awaited: Awaited) -> None:
    if trial.link.unfinished:
        raise faults.unfinished(trial.link.unfinished)
    if excuse := _excuse(trial):
        raise excuse
    if trial.is_playing and not trial.prompts.attended:
        await _must_have_read(trial, trial.patience / 2)
    question = Question(f"Is your client waiting for you to type {awaited.typed}?")
    came = f"nothing in {trial.patience:g} s"
    match await trial.ask(question, reacted):
        case Answer.NO:
            came += f", and the client was not asking for {awaited.typed}"
        case _ if trial.prompts.attended or reacted():
            if not reacted():
                trial.lab.note(_WAITING)
            await trial.until(reacted)
            return
    raise faults.silent(awaited, came, trial.link.awaited())


async def _must_have_read(trial: Trial, seconds: float) -> None:
    def caught_up() -> bool:
        return not trial.link.unread(0)

    if not (unread := trial.link.unread(seconds)):
        return
    await trial.must_not_prompt(caught_up)
    answer = await trial.ask(Question(_HELD_UP), caught_up, poll=True)
    if caught_up():
        return
    if answer is not Answer.NO and trial.prompts.attended:
        trial.lab.note(_WAITING)
        await trial.until(caught_up, poll=True)
        return
    fault = faults.not_read(unread, f"after {_to_read(trial):g} s")
    # With nobody to ask, an unread result after the last MOVD is evidence enough.
    if answer is None and trial.after_last_move and b"OVER|" in unread[0]:
        raise faults.last_move(f"{fault.came}; it is probably prompting for a move")
    raise fault


def greeting(trial: Trial) -> Awaited:
    """The first message that a client owes."""
    profile = trial.profile
    typed = "something, such as a name"
    # Where the server speaks first, its pieces may be what confused the client.
    vague = trial.script.delivery is Delivery.SPLIT
    return Awaited(profile.greeting, typed, profile.greeting_hint, vague)


async def arrive(trial: Trial, advice: str) -> None:
    """Have a client started, and wait until it has said something."""
    await trial.connection(advice)
    await expect(trial, lambda: trial.link.has_spoken, greeting(trial))


async def sit_down(trial: Trial) -> ObservedGame:
    """Wait for the game to begin, after a client has been started if need be."""
    if not trial.has_link:
        await arrive(trial, _invitation(trial))
    await expect(trial, lambda: trial.is_playing, faults.SEAT)
    # A program that dials again now is only early for its next game.
    trial.may_restart &= trial.program is None
    assert trial.game is not None
    return trial.game


def _invitation(trial: Trial) -> str:
    """Open the lab's room if it is needed, and return how to get to a seat."""
    script = trial.script
    if not trial.profile.has_rooms:
        return _OPENINGS[script.moves_first]
    if script.mark is Mark.X:
        return f"{LOG_IN} create a room."
    trial.lab.lobby.open_room()
    first = " list the rooms. Then" if script.longest else ""
    return f"{LOG_IN}{first} join the room {ROOM} as a player."


async def take_turn(trial: Trial, game: ObservedGame) -> None:
    """Say what to do, and wait until the game has moved on."""
    await trial.delivery()
    latest = game.latest

    def moved_on() -> bool:
        return game.latest is not latest

    if game.owes_answer:
        trial.say(trial.script.answer, _ANSWERS[trial.script.answer])
        await expect(trial, moved_on, faults.ANSWER)
    elif game.owes_move:
        if not trial.has_left:
            _advise(trial, game)
        await expect(trial, moved_on, _owed_move(game))
    elif game.ended is None:
        trial.say(Act.WAIT)
        await trial.until(lambda: moved_on() or trial.has_left)
        if not moved_on():
            raise await departure(trial, None)


async def play_on(trial: Trial, game: ObservedGame) -> None:
    """Take turns until the game has ended."""
    while game.ended is None:
        await take_turn(trial, game)
    resigned = game.ended.how is Ending.RESIGNED and game.ended.winner is not game.mark
    if resigned and trial.script.client_act is not Act.RESIGN:
        raise NotJudged("The client resigned.")


async def expect_result(trial: Trial, game: ObservedGame) -> None:
    """Wait for the client to take the result, after which it must say no more."""
    link = trial.link
    trial.say(Act.WAIT)
    trial.lab.lobby.follow(None)
    trial.may_restart = False
    if not trial.profile.has_rooms:
        await expect(trial, lambda: link.finished, faults.REPLY)
    await expect_reading(trial)
    await trial.until(lambda: link.gone or trial.program_ended, LINGER_SECONDS)
    if link.missed_some:
        raise faults.left_early()


async def _confirm_result(trial: Trial, game: ObservedGame) -> None:
    assert game.ended is not None and game.mark is not None
    result = _RESULTS[goal_of(game.ended.winner, game.mark)]
    if trial.profile.name == "command" and game.ended.how is not Ending.LINE:
        result = "that the game is over"
    await trial.confirm(f"Does your client say {result}, and ask for no further move?")


def _advise(trial: Trial, game: ObservedGame) -> None:
    script = trial.script
    assert game.mark is not None
    if script.client_act is Act.RESIGN and game.own_moves >= 1:
        trial.say(Act.RESIGN, "Resign.")
    elif script.client_act is Act.OFFER and game.own_moves >= 1 and not game.offers:
        trial.say(Act.OFFER, "Offer a draw.")
    else:
        square = best_squares(game.board, game.mark, game.mark, script.goal)[0]
        trial.say(Act.MOVE, f"Play {trial.profile.square(square)}.", square)


def _owed_move(game: ObservedGame) -> Awaited:
    if isinstance(game.latest, Refused):
        return faults.SECOND_TRY
    if isinstance(game.latest, DrawDeclined):
        return faults.MOVE_AFTER_OFFER
    return faults.FIRST_MOVE if game.last_mover is None else faults.MOVE
