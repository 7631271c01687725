"""The usual slips, each named in a way that leaves the answer for the student to find."""

L_FOR_LQ = "That is $L$, which counts customers in service too. The question asks for $L_q$."
WQ_FOR_W = "That is $W_q$, the wait alone. The question includes the service time too."
HOURS_FOR_MINUTES = "That is the time in hours. The question asks for minutes."
MEAN_FOR_RATE = (
    r"It looks as if a mean time was used as a rate. The rate is $\mu = 1/\text{mean time}$, "
    "in the same unit of time as every other rate."
)
GAMMA_FOR_LAMBDA = (
    r"It looks as if the outside rate $\gamma$ was used for the total rate $\lambda$. "
    "Customers also come from inside the network."
)
VISIT_FOR_NETWORK = (
    "That counts the time of a single visit. Time in the network adds up every visit that a "
    "customer makes, and some stations are visited more or less than once."
)
LOAD_FOR_UTILIZATION = (
    "That is a relative load, which depends on the station chosen as reference. "
    "A utilisation also depends on the population."
)
PERCENTAGE = 'That looks like a percentage. Write a share as 0.25, or as "25%" in quotes.'
