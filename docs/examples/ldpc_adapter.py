"""Lets `spa-elc check` question the product-sum decoder of the `ldpc` package.

pip install ldpc && spa-elc check -- python ldpc_adapter.py
"""

import json
import sys

import numpy as np
from ldpc import BpDecoder


def answer(question):
    if question["kind"] != "spa":
        return {"skip": True}
    H, llr = np.array(question["H"], np.uint8), np.array(question["llr"])
    # ldpc takes the hard decisions, and for each the probability that it is wrong.
    received = (llr < 0).astype(np.uint8)
    decoder = BpDecoder(
        H,
        error_channel=np.exp(-np.logaddexp(0, abs(llr))).tolist(),
        max_iter=question["iterations"],
        bp_method="product_sum",
        schedule="parallel",
        input_vector_type="received_vector",
    )
    bits = decoder.decode(received)
    return {
        "bits": bits.tolist(),
        "app": (decoder.log_prob_ratios * (1 - 2.0 * received)).tolist(),
        "converged": bool(decoder.converge),
        "iterations": int(decoder.iter),
    }


if __name__ == "__main__":
    for line in sys.stdin:
        question = json.loads(line)
        print(json.dumps({"id": question["id"], **answer(question)}), flush=True)
