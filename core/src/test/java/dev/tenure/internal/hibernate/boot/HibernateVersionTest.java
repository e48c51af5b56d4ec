package dev.tenure.internal.hibernate.boot;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class HibernateVersionTest {
    @Test
    void versionThatIsNotKnownToBeSafeIsRefusedByName() {
        for (String version : List.of(
                "6.6.53.Final",
                "7.1.17.Final",
                "7.4.0.CR1",
                "7.5.0.Final",
                "7.20.0.Final",
                "8.0.0.Beta2",
                "8.0.0.Final",
                "[WORKING]")) {
            assertThat(HibernateVersion.obstacle(version).orElseThrow())
                    .startsWith("Hibernate " + version + " is not known");
        }
        assertThat(List.of("7.2.0.Final", "7.3.7.Final", "7.4.17.Final", "8.0.0.Beta1"))
                .allMatch(version -> HibernateVersion.obstacle(version).isEmpty());
    }
}
