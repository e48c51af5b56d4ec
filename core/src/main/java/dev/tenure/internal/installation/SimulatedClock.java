package dev.tenure.internal.installation;

/** A clock that a test can move. */
public interface SimulatedClock {
    boolean isMoved();
}
