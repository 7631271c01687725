"""A second way to each exercise's answer: by chain, by simulation or by a closed form."""

ROUTES = {}


def confirms(exercise_id, *, rel=1e-6, variants=4):
    """Mark a function from the exercise's parameters to its answer, or to its right letters.

    It is tried on the lesson's own numbers and on `variants` others.
    """

    def register(route):
        ROUTES[exercise_id] = route, rel, variants
        return route

    return register
