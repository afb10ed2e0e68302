/* Upper limits in doubles, speaking the protocol of `exactul check --program`. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST 64

static double counts[MOST], efficiencies[MOST], backgrounds[MOST], weights[MOST];
static int channels;

/* Read the number, or the list of numbers, that follows a key. Return how many there are. */
static int read_key(char *line, const char *key, double *values)
{
    char *at = strchr(strstr(line, key), ':') + 1;
    int size = 0, is_list = at[strspn(at, " ")] == '[';
    do {
        at += strspn(at, " [,");
        values[size++] = strtod(at, &at);
    } while (is_list && *at == ',' && size < MOST);
    return size;
}

/* The probability that the channels from i on fit into the room that is left. */
static double cumulative(int i, double room, double rate)
{
    if (i == channels)
        return 1;
    if (weights[i] == 0)
        return cumulative(i + 1, room, rate);
    double mean = efficiencies[i] * rate + backgrounds[i], total = 0;
    for (int n = 0; n * weights[i] <= room && (n == 0 || mean > 0); n++)
        total += exp((n ? n * log(mean) : 0) - mean - lgamma(n + 1))
                 * cumulative(i + 1, room - n * weights[i], rate);
    return total;
}

static double upper_limit(double confidence)
{
    double level = 0, seen = 0, low = 0, high = 1;
    for (int i = 0; i < channels; i++) {
        level += weights[i] * counts[i];
        seen += weights[i] ? efficiencies[i] : 0;
    }
    level *= 1 + 1e-14; /* Keep the ties that rounding would lose. */
    if (cumulative(0, level, 0) < 1 - confidence)
        return NAN;
    if (seen == 0)
        return INFINITY;
    while (cumulative(0, level, high) > 1 - confidence)
        low = high, high *= 2;
    while (high - low > 1e-13 * high) {
        double middle = (low + high) / 2;
        *(cumulative(0, level, middle) > 1 - confidence ? &low : &high) = middle;
    }
    return high;
}

int main(void)
{
    static char line[1 << 16];
    while (fgets(line, sizeof line, stdin)) {
        double confidence;
        channels = read_key(line, "\"counts\"", counts);
        read_key(line, "\"efficiencies\"", efficiencies);
        read_key(line, "\"backgrounds\"", backgrounds);
        read_key(line, "\"weights\"", weights);
        read_key(line, "\"confidence\"", &confidence);
        if (channels == MOST)
            puts("skip");
        else
            printf("%.17g\n", upper_limit(confidence));
        fflush(stdout);
    }
    return 0;
}
