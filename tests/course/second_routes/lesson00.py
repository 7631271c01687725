from tests.course.second_routes import confirms


@confirms("00-second-barista")
def closed_forms_of_mm1_and_mm2(customers, till_rate, bar_rate):
    rho = customers / (2 * bar_rate)
    return 60 * (1 / (till_rate - customers) + 1 / (bar_rate * (1 - rho**2)))
