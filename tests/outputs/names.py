ODD_NAME = """=São 'x' "y" 100%s %1 \\ <b>&|[% 1+1 %] -- 🏠"""
ODD_TOWN = "<i>Águas & Cia</i>"
