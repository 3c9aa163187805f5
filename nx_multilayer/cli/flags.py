"""The library's messages name its arguments. On the command line the user needs the flags."""

import re

_FLAGS = (
    (r"\bweight=False\b", "--ignore-weights"),
    (r"\btime=False\b", "--ignore-times"),
    (r"\b(time|weight)='([^']*)'", r"--\1 '\2'"),
    (r"\bweight=True\b", "--weighted"),
    (r": if the network came from read_multiplex .* there too", ""),
    (r"\b(signed|directed|paired)=True\b", r"--\1"),
    (r"\b(source|target|layer)=(\d)", r"--\1 \2"),
    (r"\bgroups=group_layers\(graphs\)", "--groups, from 'nx-multilayer groups -o'"),
    (r"\b(the levels of )?detect_levels\b", "--levels"),
    (r"\b(leave out|pass) k\b", r"\1 -k"),
    (r", fitted without coupling='temporal'", ""),
    (r"\bout of known\b", "out of --known"),
    (r"\bout with select\b", "out with --select"),
    (r"\bdrop_interlayer=True\b", "--drop-interlayer"),
    (r"\bformat='(\w+)'", r"--format \1"),
    (r"\b(source|target|layer|weight|time|window|encoding|decimal)=(?!\w)", r"--\1"),
    (r"\b(k_hat|max_k|n_jobs)\b", lambda name: "--" + name[0].replace("_", "-")),
    (r"\buse detect_communities\b", "leave out --method"),
)


def as_flags(text: str) -> str:
    for pattern, flag in _FLAGS:
        text = re.sub(pattern, flag, text)
    return text
