"""Trains a model when the job has `train`. Otherwise scores a CSV file into another, as `fanfold score` does."""

import json

from common import encode, folder, job, levels_of, load_booster, read_csv, train_booster

kinds = job["kinds"]
model_path, levels_path = folder / "scorer.json", folder / "levels.json"

if "train" in job:
    frame = read_csv(job["train"], kinds)
    levels = levels_of(frame)
    train_booster(encode(frame, kinds, levels), frame["y0"], kinds, job["task"], job["params"]).save_model(model_path)
    levels_path.write_text(json.dumps(levels))
else:
    frame = read_csv(job["input"], kinds)
    x = encode(frame, kinds, json.loads(levels_path.read_text()))
    output = load_booster(model_path, job["cores"]).inplace_predict(x)
    if job["task"] == "regression":
        frame["y_prediction"] = output
    else:
        frame["y_prediction"], frame["y_probability"] = output > 0.5, output
    frame.index += 1
    frame.to_csv(job["output"], index_label="row")
print(json.dumps({"rows": len(frame)}))
