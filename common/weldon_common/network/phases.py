"""The order of a transfer's messages. Alice, James and Bob all follow this one table.

    OPENING ──accept──▶ STREAMING ──last block──▶ CONCLUDING ──receipt──▶ DONE
       └───────────────────┴──forward link lost──▶ EXPLAINING

A step is the same whether a party takes it or hears of it. Bob's refusal is no step: it ends the
transfer with an error in any phase. In an adaptive transfer a block is known to be the last only
afterwards: to Alice from its verdict, and to the others when the forward link closes.
"""

import enum


class Phase(enum.Enum):
    #: The hello is on its way. No block may pass until Bob has accepted it.
    OPENING = "before Bob had accepted the transfer"
    #: Blocks go forward, and Bob answers each.
    STREAMING = "while blocks were passing"
    #: This party has passed or taken its last block, and Bob is making his list.
    CONCLUDING = "after the last block"
    #: The forward link broke too soon. Bob often knows why, so he is given a moment to say it.
    EXPLAINING = "after the forward link had broken"
    DONE = "after the receipt"


class Step(enum.Enum):
    ACCEPT = "an accept"
    BLOCK = "a block"
    LAST_BLOCK = "the last block"
    #: A verdict too.
    FEEDBACK = "feedback"
    RECEIPT = "a receipt"
    FORWARD_LOST = "the end of the forward link"


#: Whatever is not listed is a fault.
TRANSITIONS: dict[Phase, dict[Step, Phase]] = {
    Phase.OPENING: {
        Step.ACCEPT: Phase.STREAMING,
        Step.FORWARD_LOST: Phase.EXPLAINING,
    },
    Phase.STREAMING: {
        Step.BLOCK: Phase.STREAMING,
        Step.FEEDBACK: Phase.STREAMING,
        Step.LAST_BLOCK: Phase.CONCLUDING,
        # Once a frame is lost, Bob does not wait for the rest.
        Step.RECEIPT: Phase.DONE,
        Step.FORWARD_LOST: Phase.EXPLAINING,
    },
    Phase.CONCLUDING: {
        Step.FEEDBACK: Phase.CONCLUDING,
        Step.RECEIPT: Phase.DONE,
        # Every block is out, so only Bob can say whether they all reached him.
        Step.FORWARD_LOST: Phase.CONCLUDING,
    },
    Phase.EXPLAINING: {
        # The feedback link is another connection, so what Bob said earlier may come only now.
        Step.ACCEPT: Phase.EXPLAINING,
        Step.FEEDBACK: Phase.EXPLAINING,
        Step.RECEIPT: Phase.DONE,
        Step.FORWARD_LOST: Phase.EXPLAINING,
    },
    Phase.DONE: {},
}
