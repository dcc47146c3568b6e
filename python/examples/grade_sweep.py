"""How fast can the example slab caster safely cast each grade? Writes grade-sweep.png."""

import matplotlib.pyplot as plt

import caster_opt

GRADES = ["DC04", "S235JR", "S355J2", "C45", "42CrMo4"]

figure, (speeds, shells) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for grade in GRADES:
    answer = caster_opt.optimize("slab", steel=grade)
    if not answer.verified:
        print(f"{grade}: {answer.status}")
        continue
    print(f"{grade}: {answer.plan.speed_m_per_min} m/min")
    speeds.bar_label(speeds.bar(grade, answer.plan.speed_m_per_min))
    shells.plot(answer.field.position_m, answer.field.shell_mm, label=grade)

speeds.set(ylabel="fastest safe speed (m/min)")
shells.set(xlabel="distance from the meniscus (m)", ylabel="shell at that speed (mm)")
shells.legend()
figure.savefig("grade-sweep.png")
