// The search's settings. They are the same for every problem, and none has a unit.
#pragma once

namespace search {

inline constexpr unsigned kExactStops = 9;
inline constexpr int kNeighbours = 40;
inline constexpr double kWaitWeight = 0.2;
inline constexpr int kExchangeAttempts = 3;
inline constexpr int kSecondLegs = 5;
inline constexpr int kThirdLegs = 3;
inline constexpr int kDropRun = 2;
inline constexpr int kAddNeighbours = 6;
inline constexpr int kStrings = 3;
inline constexpr int kStringLength = 6;
inline constexpr int kTimedStringLength = 6;
inline constexpr int kStretchLength = 100;
inline constexpr double kShortcutShare = 0.5;
inline constexpr double kBridgeWork = 4;
inline constexpr double kGraftShare = 0.1;
inline constexpr double kTimedGraftShare = 0.1;
inline constexpr double kStretchShare = 0.05;
inline constexpr double kVisitedCentreShare = 0.7;
inline constexpr double kCrossShare = 0.2;
inline constexpr int kExtraStops = 8;
inline constexpr int kTimedExtraStops = 20;
inline constexpr int kReach = 8;
inline constexpr int kTimedReach = 16;
inline constexpr double kGreed = 1.5;
inline constexpr double kGraftGreed = 2;
inline constexpr double kRoomShare = 0.3;
inline constexpr int kGraftSize = 40;
inline constexpr double kPrizeOrderShare = 0.3;
inline constexpr double kTimedPrizeOrderShare = 0.6;
inline constexpr double kOrderNoise = 1;
inline constexpr int kPlaces = 4;
inline constexpr int kTimedPlaces = 10;
inline constexpr double kStaleRatio = 0.9;
inline constexpr int kFillNeighbours = 16;
inline constexpr double kAdaptation = 0.2;
inline constexpr int kAdaptationStops = 100;
inline constexpr double kFinalHeat = 0.02;
inline constexpr double kTimedPrice = 0.2;
inline constexpr double kTimedHeat = 1;
inline constexpr int kTimedDescent = 0;
inline constexpr double kPriceCap = 0.8;
inline constexpr double kPriceShare = 0.7;
inline constexpr int kBatch = 8;
inline constexpr double kFeasibleShare = 0.4;
inline constexpr double kIterationsPerSecond = 300000;
inline constexpr double kEffort = 150;
inline constexpr double kTimedEffort = 600;
inline constexpr int kMostPlans = 64;
inline constexpr double kFirstHeat = 0.5;
inline constexpr double kReheat = 0.4;
inline constexpr double kFullHeatEffort = 50;
inline constexpr double kFirstSketch = 0.4;
inline constexpr double kMostSketch = 0.9;

}  // namespace search
