package dev.tenure.internal.installation;

/** Marks a clock that a test can move, and tells whether it has been moved. */
public interface SimulatedClock {
    boolean isMoved();
}
