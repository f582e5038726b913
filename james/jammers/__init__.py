"""The built-in jammers. Each is imported only when it is chosen."""

BUILT_IN = {
    "none": "james.jammers.blind:none",
    "uniform": "james.jammers.blind:uniform",
    "burst": "james.jammers.blind:Burst",
    "head": "james.jammers.blind:head",
    "tail": "james.jammers.blind:tail",
    "gilbert-elliott": "james.jammers.gilbert_elliott:GilbertElliott",
}
