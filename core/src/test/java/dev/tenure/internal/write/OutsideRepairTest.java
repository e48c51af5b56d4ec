package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToMany;
import java.util.HashSet;
import java.util.Set;

/** A repair archives a record once, as it stood before the outside transaction. */
class OutsideRepairTest {
    @Entity(name = "Folder")
    @RetainPolicy(name = "folders", include = "labels", exact = true)
    static class Folder {
        @Id
        long id;

        @ManyToMany
        Set<Tag> labels = new HashSet<>();
    }

    @Entity(name = "Label")
    static class Tag {
        @Id
        long id;
    }

    @Entity(name = "Aside")
    @RetainPolicy(name = "asides", include = "labels", exact = true)
    static class Aside {
        @Id
        long id;

        @ManyToMany
        Set<Tag> labels = new HashSet<>();
    }

    @OnBoth
    void ownerLinksAndTargetThatWentTogetherGiveOneSnapshot(App app) {
        Tag label = new Tag();
        Folder folder = new Folder();
        Aside aside = new Aside();
        folder.labels.add(label);
        aside.labels.add(label);
        app.start(Folder.class, Tag.class, Aside.class).persist(label, folder, aside);

        app.db.execute(
                "delete from Folder_Label; delete from Aside_Label; delete from Folder; delete from Aside; delete from Label");
        app.engine(app.db, engine -> engine.verify(true));

        assertThat(app.tenure().archive().history(Folder.class, 0L))
                .singleElement()
                .matches(snapshot -> snapshot.entity().labels.size() == 1);
        assertThat(app.tenure().archive().history(Aside.class, 0L))
                .singleElement()
                .matches(snapshot -> snapshot.entity().labels.size() == 1);
        app.assertClean();
    }
}
