// The little of Arduino's core that the examples use, on standard input and output.
#pragma once

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct StandardSerial {
    void begin(long) {
    }
    int available() {
        return ungetc(getchar(), stdin) != EOF;
    }
    size_t readBytesUntil(char end, char *bytes, size_t room) {
        size_t count = 0;
        for (int next; count < room && (next = getchar()) != EOF && next != end;) {
            bytes[count++] = (char)next;
        }
        return count;
    }
    void print(const char *text) {
        fputs(text, stdout);
    }
    void print(double number) {
        printf("%.2f", number);
    }
    template <typename Value> void println(Value value) {
        print(value);
        putchar('\n');
    }
};

extern StandardSerial Serial;
inline void delay(long) {
}
void setup();
void loop();
