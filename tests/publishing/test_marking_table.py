from bisect import bisect_left

from hypothesis import given
from hypothesis import strategies as st

from simout.course import Question
from simout.publishing.recording.recorder import marking

sizes = st.sampled_from([0.00123, 0.0999, 0.25, 0.996, 1.0, 1.052, 9.96, 47, 100, 1227, 4.5e6])
numbers = st.builds(lambda size, sign: size * sign, sizes, st.sampled_from([1, -1, 0, 1.003, 2]))


def look_up(table, value):
    place = bisect_left(table["points"], value)
    on_a_point = table["points"][place : place + 1] == [value]
    return table["at" if on_a_point else "below"][place]


@given(right=numbers, slips=st.lists(numbers, max_size=3), about=st.booleans())
def test_the_table_says_what_the_notebook_says(right, slips, about):
    accept = (right - abs(right) / 10, right + abs(right) / 5) if about else None
    question = Question(right, {f"slip {n}": slip for n, slip in enumerate(slips)}, accept=accept)
    table = marking(question)
    for centre in [right, 100 * right, *slips]:
        for step in range(-300, 301):
            for digits in (2, 3, 4, 9):
                typed = float(f"{centre * (1 + step / 2500):.{digits}g}")
                assert look_up(table, typed) == question._feedback(typed), typed
