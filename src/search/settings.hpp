// The search's settings. They are the same for every problem, and none has a unit.
// A share is the chance of a choice. "Timed" ones replace their namesakes where windows can bind.
#pragma once

namespace search {

inline constexpr unsigned kExactStops = 10;  // up to here, there is no search

// Neighbours.
inline constexpr int kNeighbours = 40;
inline constexpr double kWaitWeight = 0.2;  // of forced waiting, against travel
inline constexpr int kPlaces = 4;           // visited neighbours that an insertion tries
inline constexpr int kTimedPlaces = 8;
inline constexpr int kShortRoutes = 100;  // visited stops up to which trying every place is cheap

// Construction.
inline constexpr double kFirstSketch = 0.4;  // of the budget, spent on random stops
inline constexpr double kMostSketch = 0.6;
inline constexpr double kTimedSketch = 0.3;  // scales both, as waiting takes up time too
inline constexpr double kStaleRatio = 0.9;   // of its promise that an offer must still be worth
inline constexpr int kFillNeighbours = 16;   // that get a new offer after an insertion
inline constexpr double kSpareLegs = 3;      // slack, in mean legs, that is worth a full scan

// Descent.
inline constexpr int kSecondLegs = 4;  // candidates for each new leg of an exchange
inline constexpr int kThirdLegs = 2;
inline constexpr int kExchangeAttempts = 3;
inline constexpr int kDropRun = 2;
inline constexpr int kAddNeighbours = 8;

// Reworking an area, which is the usual step.
inline constexpr double kVisitedCentreShare = 0.7;
inline constexpr int kStrings = 3;
inline constexpr int kStringLength = 8;
inline constexpr int kTimedStringLength = 6;
inline constexpr double kCrossShare = 0.2;
inline constexpr int kExtraStops = 8;  // unvisited stops that compete with the removed ones
inline constexpr int kTimedExtraStops = 40;
inline constexpr int kReach = 8;  // neighbours by which the look for them spreads
inline constexpr int kTimedReach = 16;
inline constexpr double kPrizeOrderShare = 0.3;
inline constexpr double kTimedPrizeOrderShare = 0.8;
inline constexpr double kOrderNoise = 2;
inline constexpr double kGreed =
    1.5;  // mean cost beyond its prize, in prizes, that a stop may have

// The other steps.
inline constexpr double kGraftShare = 0.1;
inline constexpr double kTimedGraftShare = 0.25;
inline constexpr int kGraftSize = 80;
inline constexpr double kGraftGreed = 3;
inline constexpr double kRoomShare = 0.5;  // of grafts that first remove a stretch elsewhere
inline constexpr double kStretchShare = 0.03;
inline constexpr int kStretchLength = 60;
inline constexpr double kShortcutShare = 0.5;
inline constexpr double kBorrowShare = 0.2;
inline constexpr int kBorrowLength = 50;
inline constexpr double kLeastBridgeShare = 0.03;
inline constexpr double kMostBridgeShare = 0.5;
inline constexpr int kBridgeStops = 20;

// Prices, as multiples of the best solution's prize for time.
inline constexpr double kPriceShare = 0.7;  // of the price of overtime
inline constexpr double kPriceCap = 0.8;
inline constexpr double kPriceStops = 12;  // a route this short pays half
inline constexpr double kTimedPrice = 0.15;
inline constexpr double kFeasibleShare = 0.5;   // of steps within budget, which the price aims for
inline constexpr double kAdaptation = 0.5;      // how fast it moves, for each step a stop
inline constexpr int kAdaptationStops = 100;    // fewer stops than this count as this many
inline constexpr double kShortAdaptation = 60;  // how far it can move in one cooling, at least
inline constexpr int kBatch = 8;                // steps between looks at the clock and the price

// The race. Heat is in mean prizes, and effort in steps for each stop.
inline constexpr double kFirstHeat = 0.7;
inline constexpr double kReheat = 0.25;
inline constexpr double kFinalHeat = 0.03;
inline constexpr double kFullHeatEffort = 50;
inline constexpr double kEffort = 25;  // for each plan that starts
inline constexpr double kTimedEffort = 60;
inline constexpr int kMostPlans = 64;
inline constexpr int kCull = 2;    // one in this many goes on to the next round
inline constexpr int kRivals = 8;  // beaten plans are kept to borrow from, up to this many in all
inline constexpr double kIterationsPerSecond = 300000;  // only sizes the field under a time limit

}  // namespace search
