from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("listening", "0001_initial"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="pair",
            name="one_row_a_pair",
        ),
        migrations.AddIndex(
            model_name="trial",
            index=models.Index(
                condition=models.Q(("outcome", "unplayable")),
                fields=["participant"],
                name="skipped_trials",
            ),
        ),
        migrations.AddConstraint(
            model_name="pair",
            constraint=models.UniqueConstraint(
                fields=("key", "study", "role"), name="one_row_a_pair"
            ),
        ),
    ]
