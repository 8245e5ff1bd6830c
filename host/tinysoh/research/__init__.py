"""Host-only methods on a row of features for each cycle: any features, with any learner.

A recipe (recipes/) says where the features come from, how they are screened, and which learner
(learners/) and baselines go with them. Only pack-spread, with a linear or forest learner, can also
be exported.
"""
