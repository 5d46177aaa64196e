"""Every topic, in the order of the proofs and of the page of formulas."""

from derivations import delay, metric

TOPICS = (
    metric.TOPIC,
    delay.TOPIC,
)
