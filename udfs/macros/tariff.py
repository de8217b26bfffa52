"""The ribbon's buttons for the primary tariffs."""

from pathlib import Path

from udfs.addin.buttons import button
from udfs.addin.excel import Excel
from xlpricing.errors import PricingError

# Spelt out, because the tariff package is too slow to import when the add-in loads.
_KINDS = {"fire": "Fire", "motor": "Motor", "flood": "Flood", "construction": "Construction"}


@button("Tariff", "New job", icon="TableInsert", order=10, choices=_KINDS)
def new_tariff_job(excel: Excel, choice: str) -> None:
    """Start a settings sheet that names your data and its columns."""
    from udfs import tariff_jobs

    path = excel.save_as("Save the job beside its data", f"{choice}_job.xlsx")
    excel.open(tariff_jobs.new(choice, path, force=True))


@button("Tariff", "Run job", icon="CalculateNow", order=20, choices=_KINDS)
def run_tariff_job(excel: Excel, choice: str) -> None:
    """Build the tariff of the active settings sheet, or of a job file, and open its workbook."""
    from udfs import tariff_jobs
    from xlpricing.tariff.jobs import KIND_NAME, read_job

    def run(job: Path, original: Path) -> None:
        read_job(choice, job, original.parent)  # refuse bad settings before asking anything
        output = excel.save_as("Save the tariff", tariff_jobs.result_path(original))
        if output.resolve() == original.resolve():
            raise PricingError(f"{output} is the job itself; choose another name for the tariff")
        outcome = tariff_jobs.run(choice, job, output, True, excel.status, original.parent)
        excel.open(outcome.path)
        excel.tell(str(outcome))

    if KIND_NAME not in excel.names():
        job = excel.choose_file(f"Choose a {choice} job", ("xlsx", "xlsm", "toml"))
        run(job, job)
        return
    folder = excel.book_folder() or excel.choose_folder("Choose the folder of the job's files")
    with excel.book_copy() as copy:
        run(copy, folder / excel.book_name())


@button("Tariff", "Demo", icon="FileOpen", order=30, choices=_KINDS)
def tariff_demo(excel: Excel, choice: str) -> None:
    """Write invented data and a job for it into a folder, run it and open the tariff."""
    from udfs import tariff_jobs

    folder = excel.choose_folder("Choose a folder for the demo") / f"{choice}_demo"
    if folder.exists() and not excel.confirm(f"{folder} exists. Replace the demo's files in it?"):
        return
    excel.open(tariff_jobs.demo(choice, folder, True, excel.status).path)
