from gmm_smpc_ros.evaluation.measured.equal_safety import equal_safety, pooled_saving


def drives(policy, epsilon, lost, approach, contacts=0, stuck=0):
    return [
        {"episode": n, "policy": policy, "epsilon": epsilon, "in_the_way": n < 2}
        | {"time_lost": None if n < stuck else lost * (n + 1), "collided": n < contacts}
        | {"closest_approach": approach if n < 2 else 9.0}
        for n in range(4)
    ]


OPEN_LOOP = drives("smpc_ol", "0.05", lost=2.0, approach=3.0)


def test_only_a_policy_that_is_no_less_safe_counts_between_two_values_of_epsilon():
    rows = [
        *drives("smpc", "0.01", lost=1.8, approach=3.3),
        *drives("smpc", "0.05", lost=1.0, approach=2.9),
        *drives("smpc", "0.1", lost=0.5, approach=3.5, contacts=1),
        *drives("smpc", "0.2", lost=0.5, approach=3.5, stuck=1),
        *OPEN_LOOP,
    ]
    # A quarter of the way from 2.9 m to 3.3 m, smpc loses 1.2 s where smpc_ol loses 2 s.
    assert equal_safety(rows).rows[-1][-2:] == ["50.0 ± 0.0", "40.0 ± 0.0"]
    assert "40.0 ± 0.0 % less" in pooled_saving(rows)


def test_the_headline_tells_of_a_loss_and_of_no_match():
    feedback = drives("smpc", "0.05", lost=1.8, approach=3.0)
    loose = drives("smpc_ol", "0.4", lost=1.0, approach=2.0)
    assert "20.0 ± 0.0 % more" in pooled_saving(feedback + OPEN_LOOP + loose)
    assert "No tested ε" in pooled_saving(drives("smpc", "0.05", 1.0, approach=2.0) + OPEN_LOOP)
