package dev.tenure.cli.internal;

import dev.tenure.support.OnlyThroughOperations;
import org.junit.jupiter.api.Test;

class ModuleBoundaryTest {
    @Test
    void reachesTheCoreOnlyThroughOperations() {
        OnlyThroughOperations.checkModuleOf(Main.class);
    }
}
