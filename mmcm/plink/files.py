"""Find the three files of a set, or say how to convert genotypes in another format."""

import os
import re
import shlex
from pathlib import Path

from mmcm.messages import Refusal
from mmcm.plink.bed import Bed, open_bed
from mmcm.plink.text import Records, count_variants, read_fam


def open_set(path: str | os.PathLike[str]) -> tuple[Bed, Path, Records]:
    """Check a file set, given its .bed or prefix. Return the .bed, the .bim's path and the .fam."""
    name = os.path.expanduser(path)
    prefix = re.sub(r"\.(bed|bim|fam)$", "", name)
    bed_path, bim_path, fam_path = (Path(prefix + end) for end in (".bed", ".bim", ".fam"))
    absent = [str(each) for each in (bed_path, bim_path, fam_path) if not each.is_file()]
    if absent and (options := _import_options(name, prefix)):
        raise Refusal(
            f"{name} is not a PLINK 1 file set. Convert it with `plink2 {shlex.join(options)} "
            "--allow-extra-chr --max-alleles 2 --make-bed --out converted`, and scan "
            "converted.bed. That leaves out any variant with more than two alleles."
        )
    if not bed_path.is_file():
        if not os.path.isfile(name):
            raise FileNotFoundError(f"There is no file {bed_path}.")
        if name == prefix:
            raise Refusal(
                f"{name} is not a PLINK .bed file. If it is a table, open it with read_table and "
                "pass its genotype columns."
            )
    if absent:
        raise Refusal(
            f"The file set lacks {' and '.join(absent)}. Keep the .bed, .bim and .fam together, "
            "under one name."
        )
    fam = read_fam(fam_path)
    return open_bed(bed_path, len(fam), count_variants(bim_path)), bim_path, fam


def _import_options(name: str, prefix: str) -> list[str]:
    """Return the options with which plink2 reads a file, if it is in a format that we know."""
    if match := re.search(r"\.(vcf|bcf)(\.b?gz|\.zst)?$", name, re.IGNORECASE):
        # Later versions of plink2 refuse X without the subjects' sexes, which a VCF lacks.
        return [f"--{match[1].lower()}", name, "--vcf-half-call", "missing", "--lax-chrx-import"]
    stem = re.sub(r"\.(pgen|psam|pvar|pvar\.zst|bim\.zst|ped|map)$", "", prefix)

    def has(end: str) -> bool:
        return name == stem + end or os.path.isfile(stem + end)

    if name.endswith((".ped", ".map")):
        return ["--pedmap", stem]
    if has(".bed") and has(".bim.zst"):
        return ["--bfile", stem, "vzs"]
    if stem == prefix and has(".bed"):  # a PLINK 1 set that lacks a file
        return []
    if has(".pgen") and has(".bim") and not has(".psam"):
        return ["--bpfile", stem]
    if has(".pvar.zst"):
        return ["--pfile", stem, "vzs"]
    if has(".pgen") or has(".pvar") or has(".psam"):
        return ["--pfile", stem]
    return ["--pedmap", stem] if has(".ped") else []
