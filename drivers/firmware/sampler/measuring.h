// With MEASURING set, the board obeys lines typed into a serial monitor, and not Grebe.
#pragma once

#include "pins.h"
#include "sensors.h"
#include "servos.h"

const uint16_t LEAST_NEEDLE_US = 500, MOST_NEEDLE_US = 2500, LONGEST_PUMP_S = 300, TELL_MS = 500;

char typed[16];
uint8_t typedCount;
uint32_t pumpFromMs, pumpForMs, countedPulses, toldMs;

inline void obeyLine() {
  const long number = atol(typed + strcspn(typed, " "));
  if (!strncmp(typed, "needle ", 7) && number >= LEAST_NEEDLE_US && number <= MOST_NEEDLE_US) {
    servos[0].setMicroseconds(number);
  } else if (!strncmp(typed, "pump ", 5) && number >= 0 && number <= LONGEST_PUMP_S) {
    pumpFromMs = millis();
    pumpForMs = 1000 * number;
    if (number) countedPulses = 0;
  } else {
    Serial.println(F("Type needle 500 to 2500, or pump 0 to 300."));
  }
}

inline void measureTheRig() {
  const int letter = Serial.read();
  if (letter == '\n' || letter == '\r') {
    typed[typedCount] = 0;
    if (typedCount) obeyLine();
    typedCount = 0;
  } else if (letter >= 0 && typedCount < sizeof typed - 1) {
    typed[typedCount++] = letter;
  }
  digitalWrite(PUMP_PIN, millis() - pumpFromMs < pumpForMs);
  countedPulses += takeFlowPulses();
  if (millis() - toldMs < TELL_MS) return;
  toldMs = millis();
  Serial.print(F("counts "));
  Serial.print(analogRead(NEEDLE_FEEDBACK_PIN));
  Serial.print(F(", pulses "));
  Serial.println(countedPulses);
}
