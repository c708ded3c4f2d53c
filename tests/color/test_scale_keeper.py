import numpy as np
import pytest

from halfbrot.color.scale import ColorScale
from halfbrot.color.scale_keeper import ScaleKeeper

SPREAD = np.random.default_rng(0).exponential(30, 2000)


def fitted(lowest):
    """Return the scale of a picture in a steady zoom, in which all the counts rise alike."""
    return ColorScale.fit(lowest + SPREAD)


def keeper_at(lowest):
    keeper = ScaleKeeper()
    keeper.settle(fitted(lowest), view=lowest)
    return keeper


def zoom(keeper, *, can_recolor, counts_per_frame):
    """Yield each frame's own scale, the one that it gets, and how far that moved the colours."""
    for frame in range(1, 150):
        own, before = fitted(100 + counts_per_frame * frame), keeper.scale
        keeper.follow(own, -frame, can_recolor=can_recolor, now=frame / 30)
        moves = keeper.scale.positions(own.quantiles) - before.extended_for(own).positions(
            own.quantiles
        )
        yield own, keeper.scale, moves


def test_a_scale_is_held_while_it_suits_and_then_replaced():
    keeper = keeper_at(100)
    first = keeper.scale
    keeper.settle(fitted(105), view=105)
    assert keeper.scale.identity is first.identity
    keeper.settle(own := fitted(130), view=130)
    assert keeper.scale is own


def test_a_second_fit_for_the_same_view_replaces_the_first():
    keeper = keeper_at(100)
    keeper.settle(better := fitted(101), view=100)
    assert keeper.scale is better


@pytest.mark.parametrize("lowest", [50, 300])
def test_counts_beyond_a_held_scale_get_colours_of_their_own(lowest):
    scale, own = fitted(100), fitted(lowest)
    extended = scale.extended_for(own)
    assert (np.diff(extended.positions(own.quantiles)) > 0).all()
    assert np.array_equal(extended.positions(scale.quantiles), scale.quantile_positions)


@pytest.mark.parametrize("counts_per_frame", [1, -0.6])
def test_a_flowing_scale_keeps_up_and_never_jumps_or_turns_back(counts_per_frame):
    frames = list(zoom(keeper_at(100), can_recolor=True, counts_per_frame=counts_per_frame))
    mean_moves = np.array([moves.mean() for _, _, moves in frames]) * np.sign(counts_per_frame)
    assert all(scale.distance(own) < 0.15 for own, scale, _ in frames)
    assert (mean_moves[:5] == 0).all()
    assert (mean_moves > -0.03).all()
    assert (mean_moves <= 0).all()


def test_without_recolouring_the_mean_colour_stays_and_the_contrast_is_kept_up():
    frames = list(zoom(keeper_at(100), can_recolor=False, counts_per_frame=2))
    assert all(abs(moves.mean()) < 1e-6 and abs(moves).mean() < 0.041 for _, _, moves in frames)
    assert all(scale.contrast(own) > 0.2 for own, scale, _ in frames)
    assert 1 < len({scale.identity for _, scale, _ in frames}) <= 17


def test_pictures_of_one_count_break_nothing():
    flat, keeper = ColorScale.fit(np.full(9, 5.0)), keeper_at(100)
    for now, own in enumerate([flat, fitted(100), flat, flat]):
        for can_recolor in (True, False):
            keeper.follow(own, -now, can_recolor=can_recolor, now=now)
            assert np.isfinite(keeper.scale.positions(own.quantiles)).all()
        keeper.settle(own, view=now)
