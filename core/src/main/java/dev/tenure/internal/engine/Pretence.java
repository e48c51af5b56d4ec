package dev.tenure.internal.engine;

/** A clock that a test can move. */
public interface Pretence {
    boolean isMoved();
}
