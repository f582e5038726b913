"""The built-in jammers. Each is imported only when it is chosen."""

BUILT_IN = {
    "none": "weldon_james.jammers.blind:none",
    "uniform": "weldon_james.jammers.blind:uniform",
    "burst": "weldon_james.jammers.blind:Burst",
    "head": "weldon_james.jammers.blind:head",
    "tail": "weldon_james.jammers.blind:tail",
    "gilbert-elliott": "weldon_james.jammers.gilbert_elliott:GilbertElliott",
    "stall": "weldon_james.jammers.stall:Stall",
    "sample-aware": "weldon_james.jammers.sample_aware:SampleAware",
    "optimal": "weldon_james.jammers.optimal:Optimal",
    "termination": "weldon_james.jammers.optimal:Termination",
    "headers": "weldon_james.jammers.headers:Headers",
    "impostor": "weldon_james.jammers.impostor:Impostor",
    "decoy": "weldon_james.jammers.decoy:Decoy",
    "ending-killer": "weldon_james.jammers.adaptive:EndingKiller",
    "ending-holder": "weldon_james.jammers.adaptive:EndingHolder",
    "outside-strata": "weldon_james.jammers.adaptive:OutsideStrata",
    "flood": "weldon_james.jammers.adaptive:Flood",
    "forger": "weldon_james.jammers.adaptive:Forger",
}
#: Those that attack adaptive transfers only.
ADAPTIVE = ("ending-killer", "ending-holder", "outside-strata", "flood", "forger")
#: Those that know nothing of Alice's code, and so can be set on any scheme.
BLIND = ("none", "uniform", "burst", "head", "tail", "gilbert-elliott")
