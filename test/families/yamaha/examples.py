"""The manuals' worked examples, for the codec's tests and the simulator's.

examples.jsonl holds those of Yamaha's RCX340 EtherNet/IP manual (Ver. 1.01), Yamaha's RCX series CC-Link
Command Reference Manual (Ver. 1.10) and Omron's YRC PROFIBUS Command Reference Manual (I149E-EN-01),
model-transcribed with their misprints. A row is: controller, request words, what they mean, answer words,
what they mean. The meanings are null where the codec does not follow the printed words, and the answer is
empty where the example has none.
"""

import json
from pathlib import Path


def words(text):
    return [int(word, 16) for word in text.split()] + [0] * (16 - len(text.split()))


def examples():
    for line in Path(__file__).with_name("examples.jsonl").read_text().splitlines():
        controller, request, arguments, answer, meaning = json.loads(line)
        request, answer = words(request), words(answer)
        if controller != "rcx340" and request[0] in (0x07, 0x0F):
            request[11] = answer[11] = 0xFFFD  # Misprinted. The text states -180000.
        yield controller, request, arguments, answer, meaning
