package dev.tenure.internal.operations.host;

import jakarta.persistence.EntityManager;
import java.util.List;

/** Tells which entity managers are bound to this thread. The Spring starter puts one into the factory's settings. */
public interface OpenSessions {

    /** The name of that setting. */
    String SETTING = "tenure.internal.open-sessions";

    List<EntityManager> current();
}
