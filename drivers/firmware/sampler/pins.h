// The wiring, and what must be measured on each rig. README.md says how.
#pragma once

#include <Arduino.h>

const uint8_t FLOW_METER_PIN = 2;  // it must have an external interrupt: 2 or 3
const uint8_t METER_FITTED_PIN = 3;  // a jumper to ground
const uint8_t TRIGGER_PINS[] = {4, 5};
const uint8_t ECHO_PINS[] = {6, 7};  // both must be on port D, which is pins 2 to 7
const uint8_t PUMP_PIN = 8;
const uint8_t NEEDLE_PIN = 9;
const uint8_t WET_PINS[] = {10, 11, 12, A2, A3};  // from the pump upward; water pulls one low
const uint8_t NEEDLE_FEEDBACK_PIN = A0;
const uint8_t TEMPERATURE_PIN = A1;

// At each of the five stops: the servo's pulse, and what its feedback wire then reads.
const uint16_t STOP_US[] = {700, 1100, 1500, 1900, 2300};
const uint16_t STOP_COUNTS[] = {110, 210, 310, 410, 510};
const uint16_t AT_STOP_COUNTS = 12;

const uint32_t PULSES_PER_LITRE = 10000;

// Set this while you measure those. Grebe cannot hear the board until it is false again.
const bool MEASURING = false;
