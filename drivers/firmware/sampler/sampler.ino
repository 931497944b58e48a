// The water sampler's controller: a pump, a needle, and the sensors that govern them.
// Grebe's docs/sampler.md defines the packets, and numbers the rules that are cited here.

#include "measuring.h"
#include "packets.h"
#include "pins.h"
#include "sensors.h"
#include "servos.h"
#include "watchdog.h"

const char SYNC[] = "WS";
const uint8_t ORDER = 0x01, REBOOT = 0x02, STATUS = 0x81, RANGE = 0x82, FLOW = 0x83;
const uint8_t STOPS = 5, MIDDLE_VIAL = 3;
const uint16_t STEP_MS = 10;
const uint16_t QUIET_MS = 1000 - 2 * STEP_MS;  // the next step comes within the second
const uint16_t PRIME_MS = 400, YOUNGEST_REBOOT_MS = 5000, RANGER_TURN_MS = 50;

struct Order {
  uint8_t stop, rest, sensor;
  uint32_t untilMs;
};

// All of these start at 0, which is rule 1.
Order order;
uint16_t rack;
uint32_t pumpedMs[STOPS], pumpedPulses[STOPS];
uint8_t needleGoal, needleAt;  // stops count from 1
uint8_t sideGap;               // the gap on the needle's side of the middle vial
bool isPumping, isRangeOwed[RANGERS];
uint8_t nextRanger;
uint32_t orderedMs, dryMs, steppedMs, turnMs;

uint8_t sizeOf(uint8_t kind) { return kind == ORDER ? 12 : kind == REBOOT ? 9 : 0; }

PacketReader reader(SYNC, sizeOf);

void takeOrder(const PacketReader& packet) {
  const uint16_t itsRack = packet.u16(3);
  const Order given = {packet.u8(5), packet.u8(6), packet.u8(7), packet.u16(8) * 100UL};
  if (!itsRack || given.stop < 1 || given.stop > STOPS) return;
  if (given.sensor < 1 || given.sensor > WET_SENSORS) return;
  if (given.rest != MIDDLE_VIAL - 1 && given.rest != MIDDLE_VIAL + 1) return;
  if (itsRack != rack) {
    rack = itsRack;
    memset(pumpedMs, 0, sizeof pumpedMs);
    memset(pumpedPulses, 0, sizeof pumpedPulses);
  }
  order = given;
  orderedMs = millis();
}

void obey(const PacketReader& packet) {
  if (packet.u8(2) == ORDER) {
    takeOrder(packet);
  } else if (millis() >= packet.u32(3) && millis() >= YOUNGEST_REBOOT_MS) {
    digitalWrite(PUMP_PIN, LOW);
    while (true) continue;  // the watchdog resets the whole chip, which a jump to 0 would not
  }
}

// Rule 8: passing the middle vial would lift its lid.
uint8_t nearestAllowed(uint8_t stop) {
  if (needleAt == MIDDLE_VIAL) sideGap = 0;
  if (stop == MIDDLE_VIAL) return stop;
  const uint8_t itsGap = stop < MIDDLE_VIAL ? MIDDLE_VIAL - 1 : MIDDLE_VIAL + 1;
  if (sideGap && itsGap != sideGap && pumpedMs[MIDDLE_VIAL - 1]) return sideGap;
  sideGap = itsGap;
  return stop;
}

void governPumpAndNeedle() {
  const uint32_t nowMs = millis();
  const uint16_t pulses = takeFlowPulses();
  if (isPumping) {
    pumpedMs[needleAt - 1] += nowMs - steppedMs;
    pumpedPulses[needleAt - 1] += pulses;
  }
  steppedMs = nowMs;
  if (nowMs - orderedMs >= QUIET_MS) order = {order.rest, order.rest, order.sensor, 0};
  if (!order.sensor || !bitRead(wetBits(), order.sensor - 1)) dryMs = nowMs;
  if (!order.stop) return;

  needleGoal = nearestAllowed(order.stop);
  const int offCounts = analogRead(NEEDLE_FEEDBACK_PIN) - int(STOP_COUNTS[needleGoal - 1]);
  needleAt = abs(offCounts) <= int(AT_STOP_COUNTS) ? needleGoal : 0;
  isPumping = needleAt == order.stop && nowMs - dryMs > PRIME_MS &&
              pumpedMs[needleAt - 1] < order.untilMs;
  digitalWrite(PUMP_PIN, isPumping);
  servos[0].setMicroseconds(STOP_US[needleGoal - 1]);
}

void sendStatus() {
  PacketWriter status(SYNC);
  status.u8(STATUS).u32(millis()).u16(rack).u8(needleAt).u8(isPumping).u8(wetBits());
  for (uint32_t ms : pumpedMs) status.u16(ms / 100);
  status.u16(hundredthsOfCelsius()).send();
}

void sendFlow() {
  PacketWriter flow(SYNC);
  flow.u8(FLOW).u16(rack);
  for (uint32_t pulses : pumpedPulses) flow.u16(min(pulses * (1e4 / PULSES_PER_LITRE), 65535.0));
  flow.send();
}

void sendRange(uint8_t ranger, uint16_t mm) {
  PacketWriter(SYNC).u8(RANGE).u8(ranger).u16(mm).send();
  isRangeOwed[ranger] = false;
}

// The rangers take turns, so that neither hears the other's ping.
void report() {
  for (uint8_t ranger = 0; ranger < RANGERS; ranger++) {
    if (isRangeOwed[ranger] && echoMm(ranger)) sendRange(ranger, echoMm(ranger));
  }
  if (millis() - turnMs < RANGER_TURN_MS) return;
  turnMs += RANGER_TURN_MS;
  if (isRangeOwed[nextRanger]) sendRange(nextRanger, NO_ECHO_MM);
  triggerRanger(nextRanger);
  isRangeOwed[nextRanger] = true;
  nextRanger = (nextRanger + 1) % RANGERS;
  if (nextRanger) return;
  if (hasFlowMeter()) sendFlow();
  sendStatus();
}

void setup() {
  startWatchdog();
  pinMode(PUMP_PIN, OUTPUT);
  beginServo(0, NEEDLE_PIN);
  beginSensors();
  Serial.begin(57600);
}

void serveGrebe() {
  if (millis() - steppedMs >= STEP_MS) {
    governPumpAndNeedle();
    report();
  }
  reader.readEach(obey);
}

void loop() {
  MEASURING ? measureTheRig() : serveGrebe();
  feedWatchdogAndIdle();
}
