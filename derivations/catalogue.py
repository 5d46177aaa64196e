"""Every topic, in the order of the proofs and of the page of formulas."""

from derivations import delay, metric, one_way, two_way

TOPICS = (
    metric.TOPIC,
    delay.TOPIC,
    one_way.TOPIC,
    two_way.TOPIC,
)
