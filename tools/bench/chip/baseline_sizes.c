/* One of each baseline, so that the image holds their sizes. */
#include "plain_count.h"
#include "thevenin.h"

plain_count one_plain_count;
thevenin one_thevenin;
