import pytest

from netconf._base import memory

MB = 10**6
UNLIMITED_V1 = 9223372036854771712


@pytest.mark.parametrize(
    ("memberships", "files", "room"),
    [
        pytest.param(
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/step_0/memory.max": "max\n",
                "slurm/job_7/memory.max": 500 * MB,
                "slurm/job_7/memory.stat": f"anon {90 * MB}\nfile {400 * MB}\nshmem {10 * MB}",
                "slurm/job_8/memory.max": 1,
            },
            400,
            id="a parent's limit, less its use, in version 2",
        ),
        pytest.param(
            "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/",
            {
                "memory/memory.limit_in_bytes": UNLIMITED_V1,
                "memory/other/memory.limit_in_bytes": 1,
                "memory/slurm/job_7/memory.limit_in_bytes": 300 * MB,
                "memory/slurm/job_7/memory.stat": f"rss 1\ntotal_rss {100 * MB}",
            },
            200,
            id="its own limit in version 1",
        ),
        pytest.param(
            "4:memory:/docker/abc",
            {"memory/memory.limit_in_bytes": 300 * MB, "memory/memory.stat": f"total_rss {MB}"},
            299,
            id="a container that sees its group as the root",
        ),
    ],
)
def test_the_limit_of_a_cgroup_is_found(tmp_path, monkeypatch, memberships, files, room):
    for name, text in {"own": memberships, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text))
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    with pytest.raises(ValueError, match=f"but {room / 1000:.1f} GB is free"):
        memory.require_memory(450 * MB, "It", "do less")
