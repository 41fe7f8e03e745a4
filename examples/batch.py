"""Make two tileable variants of each of two samples, on all cores or GPUs."""

import gpusynth as gs

JOBS = {
    "version": 1,
    "jobs": [
        {
            "command": "texture",
            "each": ["sample:moss", "sample:bricks"],
            "seeds": "1..2",
            "size": 256,
            "tileable": True,
            "output": "variants/{stem}-{seed}.png",
        }
    ],
}

if __name__ == "__main__":  # dask-cuda's workers import this file again
    print(gs.batch(JOBS))
    print(gs.batch(JOBS))  # all are skipped
